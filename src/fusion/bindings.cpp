#include "fusion/triangulation.hpp"
#include "support/matrix_caster.hpp"

void bind_fusion(py::module_& module) {
  bind_class<Fix>(module, "Fix")
      .def_readonly("position", &Fix::position)
      .def_readonly("covariance", &Fix::covariance)
      .def_readonly("score", &Fix::score)
      .def_readonly("misses", &Fix::misses);
  bind_class<PositionFilter>(module, "PositionFilter")
      .def(py::init<const Fix&, double, Settings>())
      .def("predict", &PositionFilter::predict)
      .def("speed", &PositionFilter::speed)
      .def("distance", &PositionFilter::distance)
      .def("estimate", &PositionFilter::estimate);
  bind_class<Triangulation>(module, "Triangulation")
      .def(py::init<Vector3, Vector3, Settings>())
      .def("load", &Triangulation::load)
      .def("release", &Triangulation::release)
      .def("search", &Triangulation::search)
      .def("fit", &Triangulation::fit)
      .def("is_contested", &Triangulation::is_contested)
      .def("take", &Triangulation::take)
      .def("accept", &Triangulation::accept);
}
