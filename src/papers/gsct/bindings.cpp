#include "papers/gsct/gsct.hpp"
#include "papers/gsct/ica.hpp"
#include "support/casters.hpp"

void bind_gsct(py::module_& module) {
  bind_class<RecursiveIca>(module, "RecursiveIca")
      .def(py::init<int, int, Settings>())
      .def("separate", &RecursiveIca::separate, Unlocked())
      .def_readonly_static("MOST_COMPONENTS", &RecursiveIca::kMostComponents);
  bind_class<Gsct>(module, "Gsct")
      .def(py::init<Floats, Span<const Complex>, int, int, double>())
      .def("claims", &Gsct::claims)
      .def("evaluate", &Gsct::evaluate, Unlocked());
}
