// The module tdoa_tracking._kernels. Its Python signatures are in tdoa_tracking/_kernels.pyi.
// It is the only source file, since compiling pybind11 and Eigen once saves a third of the build.
#include "detection/bin_levels.hpp"
#include "detection/cross_phases.hpp"
#include "detection/peaks.hpp"
#include "filters/mixture_reduction.hpp"
#include "front_end/channel_statistics.hpp"
#include "front_end/echo_residue.hpp"
#include "front_end/frame_checks.hpp"
#include "front_end/polyphase.hpp"
#include "front_end/real_fft.hpp"
#include "fusion/bindings.hpp"
#include "papers/gsct/gsct.hpp"
#include "papers/gsct/ica.hpp"
#include "separation/bindings.hpp"
#include "support/casters.hpp"
#include "trackers/default/bindings.hpp"

PYBIND11_MODULE(_kernels, module) {
  module.def("polyphase", &polyphase, Unlocked());
  module.def("energy_and_silence", &energy_and_silence);
  module.def("slope_power", &slope_power);
  module.def("peak_and_steepest_step", &peak_and_steepest_step);
  module.def("band_powers", &band_powers);
  module.def("real_coherence", &real_coherence);
  bind_class<RealFft>(module, "RealFft")
      .def(py::init<Floats>())
      .def("forward", &RealFft::forward)
      .def("inverse", &RealFft::inverse);
  bind_class<EchoPath>(module, "EchoPath")
      .def(py::init<int, int, int, int, double>())
      .def("predict", &EchoPath::predict, Unlocked())
      .def("delay", &EchoPath::delay)
      .def("correct", &EchoPath::correct, Unlocked());
  bind_class<EchoResidue>(module, "EchoResidue").def(py::init<int>()).def("update", &EchoResidue::update);
  bind_class<OnsetShares>(module, "OnsetShares").def(py::init<int, Settings>()).def("update", &OnsetShares::update);
  bind_class<SpeechRatio>(module, "SpeechRatio")
      .def(py::init<int, double, double>())
      .def("update", &SpeechRatio::update);
  bind_class<CrossPhases>(module, "CrossPhases")
      .def(py::init<std::vector<std::pair<int, int>>>())
      .def("compute", &CrossPhases::compute);
  module.def("fit_peaks", &fit_peaks);
  module.def("find_modes", &find_modes);
  module.def("reduce_mixture", &reduce_mixture);
  bind_class<RecursiveIca>(module, "RecursiveIca")
      .def(py::init<int, int, Settings>())
      .def("separate", &RecursiveIca::separate, Unlocked())
      .def_readonly_static("MOST_COMPONENTS", &RecursiveIca::kMostComponents);
  bind_class<Gsct>(module, "Gsct")
      .def(py::init<Floats, Span<const Complex>, int, int, double>())
      .def("claims", &Gsct::claims)
      .def("evaluate", &Gsct::evaluate, Unlocked());
  bind_default_tracker(module);
  bind_fusion(module);
  bind_separation(module);
}
