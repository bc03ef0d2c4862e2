#pragma once

#include "core/text.h"
#include "study/study.h"
#include "support/helpers.h"

#include <dealrom/online/model.h>

#include <nlohmann/json.hpp>

namespace dealrom::testing {

using Settings = std::vector<std::string>;

inline Settings operator+(Settings a, const Settings &b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

/// A study of a file in prm/, of one by its whole path, or of none, with settings as for --set. It writes no frames,
/// does not check its resolution unless a setting says so, and its folder is temporary.
class Case {
public:
  Case(const std::string &example, const Settings &settings, MPI_Comm comm = MPI_COMM_SELF);
  explicit Case(const Settings &settings, MPI_Comm comm = MPI_COMM_SELF) : Case("", settings, comm) {}

  /// A number of the summary, such as "reduced.size". The first call runs the study.
  double operator[](const std::string &key) { return at(key).get<double>(); }
  const nlohmann::ordered_json &at(const std::string &key);
  bool has(const std::string &key);
  bool ok() { return at("status") == "ok"; }
  /// Against the full model, in L2 over the largest norm.
  double error() { return (*this)["reduced.error_vs_full.l2_max_relative"]; }
  bool warned_of(const std::string &part) const;

  /// On the first rank.
  online::Model saved_model();
  std::filesystem::path model_path();
  const FullModel &full_model() const { return study->full_model(); }

  Log log;

private:
  TemporaryFolder folder;
  Section input;
  std::optional<Study> study;
  nlohmann::ordered_json summary;
};

/// Runs a case on all ranks together and on each alone, and compares the summaries and the saved models.
void expect_same_on_two_ranks(const std::string &example, const Settings &settings, double agreement = 1e-8);

/// Of every quantity, at the nominal point.
void expect_gradients_match_differences(const online::Model &model, double share = 1e-4);

/// The true error of a saved model at a sample, in L2 over the largest norm. For cases on one rank.
class TrueError {
public:
  explicit TrueError(Case &run);
  double operator()(const Vector &sample);
  /// The states at all levels. The saved model's has each field at the nodes.
  Matrix full_states(const Vector &sample);
  Matrix reduced_at_nodes(const Vector &sample);

private:
  const FullModel &model;
  FullSolver solver;
  struct Saved;
  std::shared_ptr<Saved> saved;
};

} // namespace dealrom::testing
