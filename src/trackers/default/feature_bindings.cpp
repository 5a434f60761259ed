#include "support/matrix_caster.hpp"
#include "trackers/default/bearing.hpp"
#include "trackers/default/echo_features.hpp"
#include "trackers/default/speech_features.hpp"

void bind_default_features(py::module_& module) {
  module.def("distance_between", &distance_between);
  module.def("close_pairs", &close_pairs);
  bind_class<EchoFeatures>(module, "EchoFeatures")
      .def(py::init<std::vector<std::string>, Vector3, Settings>())
      .def("describe", &EchoFeatures::describe);
  bind_class<SpeechFeatures>(module, "SpeechFeatures").def(py::init<>()).def("describe", &SpeechFeatures::describe);
  bind_class<BearingTransform>(module, "BearingTransform")
      .def(py::init<Matrix3, Settings>())
      .def("apply", &BearingTransform::apply)
      .def("apply_flat", &BearingTransform::apply_flat);
}
