#include "detection/bin_levels.hpp"
#include "detection/cross_phases.hpp"
#include "detection/peaks.hpp"
#include "support/casters.hpp"

void bind_detection(py::module_& module) {
  bind_class<OnsetShares>(module, "OnsetShares").def(py::init<int, Settings>()).def("update", &OnsetShares::update);
  bind_class<SpeechRatio>(module, "SpeechRatio")
      .def(py::init<int, double, double>())
      .def("update", &SpeechRatio::update);
  bind_class<CrossPhases>(module, "CrossPhases")
      .def(py::init<std::vector<std::pair<int, int>>>())
      .def("compute", &CrossPhases::compute);
  module.def("fit_peaks", &fit_peaks);
  module.def("find_modes", &find_modes);
}
