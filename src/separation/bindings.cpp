#include "separation/leveller.hpp"
#include "separation/spatial_mixture.hpp"
#include "support/casters.hpp"

void bind_separation(py::module_& module) {
  bind_class<Leveller>(module, "Leveller")
      .def(py::init<std::vector<int>, Span<const double>, Span<const Complex>, Settings>())
      .def("apply", &Leveller::apply);
  bind_class<Wpe>(module, "Wpe")
      .def(py::init<int, int, Settings>())
      .def("dereverberate", &Wpe::dereverberate, Unlocked());
  bind_class<SpatialModel>(module, "SpatialModel").def(py::init<int, int, float, float>());
  bind_class<SpatialMixture>(module, "SpatialMixture")
      .def(py::init<int, int, Floats, Settings>())
      .def("steer", &SpatialMixture::steer)
      .def("score", &SpatialMixture::score)
      .def("assign", &SpatialMixture::assign)
      .def("learn", &SpatialMixture::learn)
      .def("extract", &SpatialMixture::extract)
      .def_readonly_static("MOST_MICROPHONES", &kMostSeparatedMicrophones);
}
