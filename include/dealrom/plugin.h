#pragma once

#include <dealrom/core/extension.h>
#include <dealrom/core/version.h>

#include <boost/math/differentiation/autodiff.hpp>

#include <cmath>
#include <type_traits>
#include <utility>

// A plugin is a class and one line at namespace scope:
//
//     const bool registered = dealrom::plugin::add_problem<Conduction>("conduction");
//
// Functions and residuals are templates on a `Number`, which is a double or carries a derivative with it. Call
// mathematical functions unqualified, after `using std::exp;`. They must be safe to call from several threads at once.
namespace dealrom::plugin {
namespace detail {

/// `load` reads this from the file before it runs any of it.
[[gnu::used]] static constexpr char stamp[] = "dealrom plugin for " DEALROM_VERSION " in " DEALROM_MODE " mode";

using Dual = boost::math::differentiation::autodiff_fvar<double, 1>;

inline Dual dual(double value, double change) {
  return Dual(0.0, true) * change + value;
}

} // namespace detail

/// One cell, with its quadrature points q and the shape functions i that all fields share.
/// Vectors have three components, which are zero beyond the dimension.
template <typename Number>
class Cell {
public:
  Cell(const detail::CellData &data, const double *changes, double *result)
      : data(data), changes(changes), result(result) {}

  int dimension() const { return data.dimension; }
  int n_points() const { return data.n_points; }
  int n_shapes() const { return data.n_shapes; }
  int region() const { return ask(data.of_region).region; }
  double time() const { return ask(data.of_time).time; }

  double JxW(int q) const { return data.weights[q]; }
  std::array<double, 3> point(int q) const { return three(ask(data.of_point).points + 3 * q); }
  double shape_value(int i, int q) const { return data.shapes[4 * (q * n_shapes() + i)]; }
  std::array<double, 3> shape_grad(int i, int q) const { return three(data.shapes + 4 * (q * n_shapes() + i) + 1); }

  /// Fields and coefficients are numbered as the problem lists them.
  Number value(int field, int q) const { return input(4 * field, q); }
  std::array<Number, 3> gradient(int field, int q) const {
    return {input(4 * field + 1, q), input(4 * field + 2, q), input(4 * field + 3, q)};
  }
  Number coefficient(int k, int q) const { return input(4 * data.n_fields + k, q); }

  /// Adds to the left side of a field's equation, tested with shape function i.
  void add(int field, int i, const Number &term) {
    if constexpr (std::is_same_v<Number, double>)
      result[field * n_shapes() + i] += term;
    else
      result[field * n_shapes() + i] += term[1];
  }

protected:
  static std::array<double, 3> three(const double *first) { return {first[0], first[1], first[2]}; }
  const detail::CellData &ask(unsigned question) const {
    data.asked |= question;
    return data;
  }

private:
  Number input(int k, int q) const {
    const int place = q * data.n_inputs + k;
    if constexpr (std::is_same_v<Number, double>)
      return data.inputs[place];
    else
      return detail::dual(data.inputs[place], changes[place]);
  }

  const detail::CellData &data;
  const double *changes;
  double *result;
};

/// One point of a face, with the fields' values and gradients there. Its test functions have values and no gradients.
template <typename Number>
class Face : public Cell<Number> {
public:
  using Cell<Number>::Cell;
  /// Outward, and zero on a face inside the mesh.
  std::array<double, 3> normal(int q) const {
    return this->three(this->ask(detail::CellData::of_normal).normals + 3 * q);
  }
};

template <typename A, typename B>
auto dot(const std::array<A, 3> &a, const std::array<B, 3> &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

namespace detail {

template <typename User, typename... Doubles>
constexpr int count_arguments() {
  static_assert(sizeof...(Doubles) <= Function::max_arguments,
                "A function needs a const operator() of one to eight Numbers.");
  if constexpr (sizeof...(Doubles) > Function::max_arguments || std::is_invocable_v<const User &, Doubles...>)
    return sizeof...(Doubles);
  else
    return count_arguments<User, double, Doubles...>();
}

template <typename User, typename = void>
inline constexpr bool has_face_residual = false;
template <typename User>
inline constexpr bool has_face_residual<
    User, std::void_t<decltype(std::declval<User &>().face_residual(std::declval<Face<double> &>()))>> = true;

template <typename User, int... k>
auto make_function(std::integer_sequence<int, k...> /*unused*/) {
  struct Adapter final : Function {
    double evaluate(const double *arguments, int by) const override {
      return by < 0 ? user(arguments[k]...) : user(dual(arguments[k], k == by ? 1 : 0)...)[1];
    }
    User user;
  };
  auto function = std::make_shared<Adapter>();
  function->n_arguments = sizeof...(k);
  return function;
}

} // namespace detail

/// A function that any expression may call, such as a `Nonlinear reaction`:
///
///     template <typename Number> Number operator()(Number a, Number b) const;
template <typename User>
bool add_function(const std::string &name) {
  return detail::add(
      detail::Kind::function, name,
      detail::make_function<User>(std::make_integer_sequence<int, detail::count_arguments<User, double>()>()));
}

/// A choice of `Problem`: reaction and diffusion as the `Field` subsections say, plus a residual.
///
///     std::vector<std::string> fields;
///     std::vector<Coefficient> coefficients;
///     template <typename Number> void residual(Cell<Number> &cell) const;
///
/// It may have terms on faces too, which act on the entry `Boundaries` of its subsection:
///
///     template <typename Number> void face_residual(Face<Number> &face) const;
template <typename User>
bool add_problem(const std::string &name) {
  struct Adapter final : detail::ProblemWithFaces {
    void evaluate_face([[maybe_unused]] const detail::CellData &data, [[maybe_unused]] const double *changes,
                       [[maybe_unused]] double *result) const override {
      if constexpr (detail::has_face_residual<User>) {
        if (Face<double> face(data, changes, result); changes == nullptr)
          user.face_residual(face);
        else {
          Face<detail::Dual> differentiated(data, changes, result);
          user.face_residual(differentiated);
        }
      }
    }
    void evaluate(const detail::CellData &data, const double *changes, double *result) const override {
      if (Cell<double> cell(data, changes, result); changes == nullptr)
        user.residual(cell);
      else {
        Cell<detail::Dual> differentiated(data, changes, result);
        user.residual(differentiated);
      }
    }
    User user;
  };
  const auto problem = std::make_shared<Adapter>();
  problem->fields = problem->user.fields;
  problem->has_faces = detail::has_face_residual<User>;
  problem->coefficients = problem->user.coefficients;
  return detail::add(detail::Kind::problem, name, problem);
}

/// A choice of nonlocal `Kernel`, at a distance from 0 to 1 in horizons. It is scaled to tend to the Laplacian.
///
///     double operator()(double distance) const;
template <typename User>
bool add_kernel(const std::string &name) {
  return detail::add(detail::Kind::kernel, name, std::make_shared<detail::Kernel>(User()));
}

/// A choice of `Method`, which grows the basis. It is called again each time that the model fails its check.
///
///     void operator()(Training &training);
template <typename User>
bool add_reductor(const std::string &name) {
  const auto reductor = std::make_shared<detail::Reductor>();
  reductor->create = [] { return [user = std::make_shared<User>()](Training &training) { (*user)(training); }; };
  return detail::add(detail::Kind::reductor, name, reductor);
}

} // namespace dealrom::plugin
