// The module tdoa_tracking._kernels. Its Python signatures are in tdoa_tracking/_kernels.pyi.
// Each folder is compiled apart, since all at once take more memory than a small computer has.
#include <pybind11/pybind11.h>

void bind_front_end(pybind11::module_& module);
void bind_detection(pybind11::module_& module);
void bind_filters(pybind11::module_& module);
void bind_default_tracker(pybind11::module_& module);
void bind_default_features(pybind11::module_& module);
void bind_fusion(pybind11::module_& module);
void bind_gsct(pybind11::module_& module);
void bind_separation(pybind11::module_& module);

PYBIND11_MODULE(_kernels, module) {
  bind_front_end(module);
  bind_detection(module);
  bind_filters(module);
  bind_default_tracker(module);
  bind_default_features(module);
  bind_fusion(module);
  bind_gsct(module);
  bind_separation(module);
}
