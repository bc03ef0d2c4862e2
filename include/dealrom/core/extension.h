#pragma once

#include <dealrom/core/errors.h>
#include <dealrom/core/parameter.h>

#include <array>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

// What the library and its plugins share. A plugin includes <dealrom/plugin.h>.
namespace dealrom::plugin {

/// Loads a plugin, which stays loaded. Nothing of it runs unless it was built for this version and mode. Throws an
/// InputError if it was not, or if it adds a name that is taken. A model file never loads a plugin by itself.
void load(const std::filesystem::path &library);

/// An entry of a problem's own subsection. Its value is an expression in the position, the time and the parameters.
struct Coefficient {
  std::string name, default_value, help;
};

/// What a reductor works with. Under MPI all ranks must make the same calls, and a state holds one rank's entries.
class Training {
public:
  using Sample = std::vector<double>;
  using State = std::vector<double>;

  virtual ~Training() = default;

  virtual const std::vector<Parameter> &parameters() const = 0;
  /// The nominal point, and others that spread over the ranges: `Training samples` in all, or else about `n`.
  virtual std::vector<Sample> samples(int n) const = 0;
  /// The relative error to aim at. After a failed check it is lower, and `missed` has the samples that failed.
  virtual double target() const = 0;
  virtual const std::vector<Sample> &missed() const = 0;

  /// The full solution at each time level, less its extended boundary values. Nonlinear terms learn from it too.
  virtual std::vector<State> solve(const Sample &sample) = 0;
  /// In the `Inner product`.
  virtual double dot(const State &a, const State &b) const = 0;
  /// What the basis misses of a state.
  virtual State remainder(const State &state) const = 0;
  /// Adds that to the basis, as one mode for each field. Returns false if it is nothing, or if there is no room.
  virtual bool add(const State &state) = 0;
  /// The error bound or indicator of the model on the present basis, with no full solve.
  virtual double estimate(const Sample &sample) = 0;
};

/// Not for plugins to name. It may change in any release.
namespace detail {

enum class Kind { function, problem, kernel, reductor };

struct Extension {
  virtual ~Extension() = default;
};

struct Function : Extension {
  static constexpr Kind kind = Kind::function;
  static constexpr int max_arguments = 8;

  /// The value or, unless `by` is negative, the derivative by that argument.
  virtual double evaluate(const double *arguments, int by) const = 0;

  int n_arguments = 0;
};

/// One cell. For each point `inputs` holds each field's value and three derivatives, and then the coefficients.
/// `shapes` holds the same four numbers for each shape function at each point.
struct CellData {
  int dimension = 0, n_points = 0, n_shapes = 0, n_fields = 0, n_inputs = 0, region = 0;
  double time = 0;
  const double *weights = nullptr, *points = nullptr, *shapes = nullptr, *inputs = nullptr;
  const double *normals = nullptr;
  /// What the residual has read, beside its inputs.
  enum Question : unsigned { of_time = 1, of_point = 2, of_region = 4, of_normal = 8 };
  mutable unsigned asked = 0;
};

struct Problem : Extension {
  static constexpr Kind kind = Kind::problem;

  /// Adds the residual to `result` or, given `changes` of the inputs, its derivative along them.
  virtual void evaluate(const CellData &cell, const double *changes, double *result) const = 0;

  std::vector<std::string> fields;
  std::vector<Coefficient> coefficients;
};

/// A library that was built against an earlier header adds a plain Problem, which notes no questions.
struct ProblemWithFaces : Problem {
  virtual void evaluate_face(const CellData &face, const double *changes, double *result) const = 0;
  bool has_faces = false;
};

struct Kernel : Extension {
  static constexpr Kind kind = Kind::kernel;

  explicit Kernel(std::function<double(double)> shape) : shape(std::move(shape)) {}

  std::function<double(double)> shape;
};

struct Reductor : Extension {
  static constexpr Kind kind = Kind::reductor;

  std::function<std::function<void(Training &)>()> create;
};

bool add(Kind kind, const std::string &name, std::shared_ptr<const Extension> extension);

} // namespace detail
} // namespace dealrom::plugin
