#pragma once

#include <dealrom/core/errors.h>
#include <dealrom/core/parameter.h>
#include <dealrom/online/inputs.h>
#include <dealrom/online/state_space.h>

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace dealrom::online {

/// What a solve returns besides the quantities.
struct Request {
  bool error = true;
  bool history = false;
  bool gradient = false;
  bool bounds = false; ///< It needs `Model::has_quantity_bounds`.
};

struct Answer {
  /// At the final time, in the order of `Model::quantity_names`.
  std::vector<double> quantities;
  /// The largest L2 error over all time levels, divided by the full solution's largest L2 norm, is at most this.
  /// It is there only if `Model::has_error_bound`, and is infinite at a sample where nothing can be proved.
  std::optional<double> error_bound;
  /// An estimate of the same, for models without a bound.
  std::optional<double> error_indicator;
  /// `history[n][q]` is quantity q at `Model::times()[n]`.
  std::vector<std::vector<double>> history;
  /// `gradient[q][p]` is the derivative of quantity q, at the final time, with respect to parameter p.
  std::vector<std::vector<double>> gradient;
  /// For each quantity, in its units: its error against the full model, at every time level, is at most this.
  std::vector<double> bounds = {};
  /// Whether the estimate puts some field or quantity more than ten times beyond the tolerance. It needs `error`.
  bool doubtful = false;
};

/// The same for many samples, as arrays whose slowest index is the sample. What was not asked for is empty.
struct Answers {
  std::vector<double> quantities, history, gradient;
  /// The bounds if the model has those, and otherwise its indicators.
  std::vector<double> errors;
  /// Why a sample failed, by its number. All its results are NaN.
  std::map<std::size_t, std::string> failures;
  std::vector<double> bounds = {};
  /// The numbers of the doubtful samples, rising.
  std::vector<std::size_t> doubtful = {};
};

/// The mesh as a viewer needs it: cells of a higher degree are cut into pieces of the first.
struct Cells {
  int vtk_type = 0;
  std::vector<int> nodes;   ///< The numbers of each cell's nodes in turn, in VTK's order.
  std::vector<int> regions; ///< One for each cell.
};

/// A saved reduced model. Any number of threads may use one at once. Copies share the model but not their work space,
/// so a copy for each thread scales best.
///
/// A sample has one value for each parameter, in the order of `parameters`. Bad files and samples raise an InputError,
/// and a solve that fails raises a ComputationError. A model that calls the workers of a user's program solves only if
/// `NonlinearProblem` has opened it.
class Model {
public:
  explicit Model(const std::filesystem::path &file);
  Model(const Model &other);
  Model &operator=(const Model &other);
  ~Model();

  /// Bytes from which `unpack` makes the same model in another process. They hold all that a solve needs. If the file
  /// is above 16 MB, the mesh and the basis stay there, and are read from its path.
  std::string pack() const;
  static Model unpack(const std::string &bytes);

  const std::vector<Parameter> &parameters() const;
  const std::vector<std::string> &quantity_names() const;
  const std::vector<std::string> &field_names() const;
  const std::vector<Input> &inputs() const;
  /// The time levels. A steady model has the one level 0.
  std::vector<double> times() const;
  std::vector<double> nominal_sample() const;
  /// Whether the sample lies in the ranges that the model was trained and checked on.
  bool covers(const std::vector<double> &sample) const;
  bool has_error_bound() const;
  bool has_error_indicator() const;
  bool has_quantity_bounds() const;

  /// Whether the check after training found the tolerance missed. Answers may then be far off.
  bool missed_tolerance() const;
  /// The verdict of that check, for people. Empty for a file of format 1 or 2.
  const std::string &verdict() const;
  /// The worst errors that it found, by the name of the field or the quantity, in the measures of `Tolerance`.
  std::vector<std::pair<std::string, double>> worst_errors() const;
  /// A description for people.
  std::string info() const;
  /// The resolved parameter file that made the model.
  const std::string &parameter_file() const;

  /// The same model under other signals or on another time grid, to which all its answers then belong. It shares the
  /// file with this one, and cannot be packed.
  Model driven(const Run &run) const;
  /// Why such a run leaves what the model was trained and checked on. Empty if it does not.
  const std::string &unchecked() const;

  Answer solve(const std::vector<double> &sample, const Request &request = {}) const;
  /// Takes samples end to end. Most models are several times quicker this way, and their answers differ from those of
  /// `solve` by rounding, or by what Newton's method leaves.
  Answers solve_batch(const double *samples, std::size_t n_samples, const Request &request = {}) const;
  /// The weights of the basis vectors, at a time level or by default at the last.
  std::vector<double> coordinates(const std::vector<double> &sample, std::optional<int> level = {}) const;

  /// Of a linear model in time whose data are linear in its inputs.
  StateSpace state_space(const std::vector<double> &sample) const;
  /// Writes that as a .mat file, or as a SPICE subcircuit in a .cir file. Or writes a model in time as an .fmu, whose
  /// parameters start at the sample. Returns what the user should know of the file.
  std::vector<std::string> export_to(const std::filesystem::path &file, const std::vector<double> &sample) const;

  // The first call of any of these reads the mesh and the basis from the file.

  /// x, y and z of each node in turn. If parameters move the mesh, that is at the nominal sample.
  std::vector<double> nodes() const;
  std::vector<double> nodes_at(const std::vector<double> &sample) const;
  Cells cells() const;
  /// `fields(sample)[f][i]` is field f at node i, at a time level or by default at the last.
  std::vector<std::vector<double>> fields(const std::vector<double> &sample, std::optional<int> level = {}) const;
  /// Writes `name`.pvd, and up to `n_frames` frames beside it, for ParaView.
  void write_fields(const std::vector<double> &sample, const std::filesystem::path &folder,
                    const std::string &name = "fields", int n_frames = 11) const;

private:
  friend struct ModelAccess;
  struct Shared;
  struct Pool;
  explicit Model(std::shared_ptr<Shared> shared);

  std::shared_ptr<Shared> shared;
  std::unique_ptr<Pool> pool;
};

} // namespace dealrom::online
