#pragma once

#include "core/algebra.h"

#include <exception>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace dealrom {

/// Carries an exception of a user's own code through the library, which might take it for one of its own and go on.
struct ProgramFailure {
  [[noreturn]] void rethrow() const { std::rethrow_exception(exception); }
  std::exception_ptr exception;
};

/// The workers of a user's program, which give local residuals at places: its cells, and its faces with the cells
/// beside them. A place is known to one rank. Local vectors are padded with zeros to the length of the longest.
class Program {
public:
  /// Two numbers that name a place on any number of ranks. doc/model-file.md defines them.
  using Key = std::pair<int, int>;
  struct Call {
    const std::string &quantity; ///< Whose functional is called, which gives one value. Empty for the residual.
    double time;
    const double *parameters;
  };
  using JacobianVisitor = std::function<void(Index column, const Matrix &jacobian)>;

  virtual ~Program() = default;
  /// The number of a place, if it is this rank's.
  virtual std::optional<Index> find(const Key &key) const = 0;
  /// With a column for each place. It is collective, and throws a ProgramFailure on all ranks if a worker throws on
  /// one.
  virtual void evaluate(const Call &call, const std::vector<Index> &places, const ConstMatrixRef &solutions,
                        MatrixRef results, const JacobianVisitor &visit = {}) = 0;
  /// Over the ranks.
  virtual void sum(Matrix &values) const = 0;

  int rank = 0, n_ranks = 1;
  std::vector<std::string> parameter_names;
};

/// What a model that a user's program has made keeps of that program.
struct ProgramRecord {
  struct Part {
    std::string name;    ///< For people, and to find it again.
    Matrix fingerprint;  ///< Some sums in the first row, and below each how far rounding may move it.
    bool needed = false; ///< Whether a program that loads the model must have it.
  };

  /// "the program heat, with a mesh of 64 cells, the element FE_Q<2>(1), …"
  std::string needs() const {
    std::string text = "the program " + name + ", with";
    for (const Part &part : parts)
      text += part.needed ? " " + part.name + "," : "";
    text.pop_back();
    return text;
  }

  std::string name;
  std::vector<Part> parts;
  Vector probe; ///< The reduced state at which the workers' fingerprints were taken.
};

} // namespace dealrom
