#include "front_end/channel_statistics.hpp"
#include "front_end/echo_residue.hpp"
#include "front_end/frame_checks.hpp"
#include "front_end/polyphase.hpp"
#include "front_end/real_fft.hpp"
#include "support/casters.hpp"

void bind_front_end(py::module_& module) {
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
}
