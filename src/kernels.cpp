// The module tdoa_tracking._kernels. Its Python signatures are in tdoa_tracking/_kernels.pyi.
#include "binding.hpp"
#include "compass.hpp"
#include "gsct.hpp"
#include "listener.hpp"

namespace binding {

template <int Rows, int Columns>
struct Fields<Matrix<Rows, Columns>> {
  static auto of(Matrix<Rows, Columns>& matrix) {
    return std::apply([](auto&... cells) { return std::tie(cells...); }, matrix.cells);
  }
};

template <>
struct Fields<Fix> {
  static auto of(Fix& fix) { return std::tie(fix.cosines, fix.covariance); }
};

template <>
struct Fields<Wave> {
  static auto of(Wave& wave) { return std::tie(wave.cosines, wave.offsets); }
};

}  // namespace binding

PyMODINIT_FUNC PyInit__kernels() {
  using binding::add_type, binding::method;
  using Floats = Span<const float>;
  static PyModuleDef definition{
      PyModuleDef_HEAD_INIT, "_kernels", nullptr, -1, nullptr, nullptr, nullptr, nullptr, nullptr};
  try {
    binding::Owned module = binding::own(PyModule_Create(&definition));
    add_type<NoiseFloor, int, double>(module.get(), "tdoa_tracking._kernels.NoiseFloor",
                                      {method<&NoiseFloor::track>("track")});
    add_type<Listener, Floats, Floats, Floats, Floats, Floats, Settings>(
        module.get(), "tdoa_tracking._kernels.Listener",
        {method<&Listener::hear>("hear"), method<&Listener::weigh>("weigh"), method<&Listener::locate>("locate"),
         method<&Listener::search>("search"), method<&Listener::forget>("forget")});
    add_type<Motion, Fix, Settings>(
        module.get(), "tdoa_tracking._kernels.Motion",
        {method<&Motion::predict>("predict"), method<&Motion::update>("update"), method<&Motion::relocate>("relocate"),
         method<&Motion::estimate>("estimate"), method<&Motion::rate>("rate"), method<&Motion::turn>("turn")});
    add_type<Compass, Matrix3, Settings>(module.get(), "tdoa_tracking._kernels.Compass",
                                         {method<&Compass::read>("read")});
    add_type<Gsct, Floats, Span<const Complex>, Floats, int, double>(module.get(), "tdoa_tracking._kernels.Gsct",
                                                                     {method<&Gsct::evaluate>("evaluate")});
    return module.release();
  } catch (const binding::PythonError&) {
    return nullptr;
  }
}
