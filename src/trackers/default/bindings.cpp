#include "support/matrix_caster.hpp"
#include "trackers/default/srp_map.hpp"
#include "trackers/default/wave_mixture.hpp"

void bind_default_tracker(py::module_& module) {
  const py::keep_alive<1, 2> keeps_array;
  bind_class<HeadShadow>(module, "HeadShadow")
      .def(py::init<>())
      .def(py::init<Floats, Floats, Span<const Complex>, Settings>());
  bind_class<ArrayModel>(module, "ArrayModel").def(py::init<int, Floats, Floats, Floats, Floats, const HeadShadow&>());
  bind_class<Onsets>(module, "Onsets").def(py::init<const ArrayModel&>(), keeps_array).def("clear", &Onsets::clear);
  bind_class<OnsetDetector>(module, "OnsetDetector")
      .def(py::init<const ArrayModel&, Settings>(), keeps_array)
      .def("pick", &OnsetDetector::pick);
  bind_class<Wave>(module, "Wave")
      .def(py::init<const ArrayModel&, Vector3, double>(), keeps_array)
      .def("misfit", &Wave::misfit)
      .def_readwrite("inverse_range", &Wave::inverse_range);
  bind_class<WaveMixture>(module, "WaveMixture")
      .def(py::init<const ArrayModel&, Settings>(), keeps_array)
      .def("assign", &WaveMixture::assign)
      .def("fit_recent", &WaveMixture::fit_recent)
      .def("expect_rise", &WaveMixture::expect_rise)
      .def("measure", &WaveMixture::measure)
      .def("correct", &WaveMixture::correct);
  bind_class<SrpMap>(module, "SrpMap")
      .def(py::init<const ArrayModel&, std::vector<std::pair<int, int>>, Floats, Settings>(), keeps_array)
      .def("update", &SrpMap::update)
      .def("peak", &SrpMap::peak)
      .def("clear", &SrpMap::clear);
  bind_class<Direction>(module, "Direction")
      .def(py::init<const ImmFilter&, const Wave&>(), py::keep_alive<1, 3>())
      .def(py::init<const Direction&, const Wave&>(), py::keep_alive<1, 3>())
      .def("count_detection", &Direction::count_detection)
      .def_readonly("motion", &Direction::motion)
      .def_readonly("wave", &Direction::wave)
      .def("phrase_evidence", [](const Direction& own, double now_s) { return own.evidence.phrase_at(now_s); })
      .def_property_readonly("has_output", [](const Direction& own) { return own.beam.has_output(); })
      .def_property_readonly("syllable_evidence", [](const Direction& own) { return own.evidence.syllable; });
}
