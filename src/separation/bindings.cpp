#include "separation/spatial_mixture.hpp"
#include "support/casters.hpp"

void bind_separation(py::module_& module) {
  bind_class<Wpe>(module, "Wpe")
      .def(py::init<int, int, Settings>())
      .def("dereverberate", &Wpe::dereverberate, Unlocked());
  bind_class<SpatialModel>(module, "SpatialModel")
      .def(py::init<int, int, float, float>())
      .def("steer", &SpatialModel::steer);
  bind_class<SpatialMixture>(module, "SpatialMixture")
      .def(py::init<int, int, Floats, Settings>())
      .def("score", &SpatialMixture::score)
      .def("assign", &SpatialMixture::assign)
      .def("learn", &SpatialMixture::learn)
      .def("extract", &SpatialMixture::extract)
      .def_readonly_static("MOST_MICROPHONES", &kMostSeparatedMicrophones);
}
