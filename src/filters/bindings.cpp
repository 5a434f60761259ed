#include "filters/gru.hpp"
#include "filters/imm.hpp"
#include "filters/mixture_reduction.hpp"
#include "support/matrix_caster.hpp"

void bind_filters(py::module_& module) {
  module.def("reduce_mixture", &reduce_mixture);
  bind_class<Gru>(module, "Gru")
      .def(py::init<Floats, Floats, Floats, Floats>())
      .def("step", &Gru::step);
  bind_class<ImmFilter>(module, "ImmFilter")
      .def(py::init<Vector3, Matrix3, double, Settings>())
      .def("predict", &ImmFilter::predict)
      .def("update", &ImmFilter::update)
      .def("jump", &ImmFilter::jump)
      .def("turn", &ImmFilter::turn)
      .def("cosines", &ImmFilter::cosines)
      .def_readonly("observed_s", &ImmFilter::observed_s)
      .def("velocity", &ImmFilter::velocity)
      .def("covariance_about", &ImmFilter::covariance_about);
}
