#pragma once

#include "study/check/nominal_check.h"
#include "study/check/sample_check.h"
#include "study/resolution.h"
#include "study/response.h"
#include "study/sensitivity.h"

namespace dealrom {

/// What a study has found, and the forms in which users get it.
struct Results {
  Results(const ReductionContext &context, std::string method, double setup_seconds)
      : context(context), method(std::move(method)), setup_seconds(setup_seconds) {}

  bool tolerance_missed() const;
  nlohmann::ordered_json summary() const;
  std::string quantities_table() const;
  /// Some lines for the terminal.
  std::string verdict() const;
  /// For a reduced model: whether the tolerance is met, and if not, what to do.
  std::string conclusion() const;
  std::string points_text() const;
  /// "in the field T", for the goal that is furthest from its limit.
  std::string worst_goal() const;
  /// What `Check resolution` found, in a line.
  std::string resolution_text() const;
  /// For the model file.
  Verdict stored_verdict() const;
  /// These need the full solve too. The number of queries that pay for the training is nothing if none do.
  std::string speed_up_text() const;
  std::optional<long> break_even() const;

  const ReductionContext &context;
  std::string method;
  double setup_seconds, offline_seconds = 0;
  const Reduction *reduction = nullptr;
  std::optional<NominalCheck> nominal;
  SampleCheck test;
  Vector worst_at_nodes; ///< The difference at the worst test sample, if there is one.
  int n_rounds = 0;
  /// Over all checks against the full model if there were any (`measured`), and otherwise as training estimated it.
  std::optional<double> worst_error;
  bool measured = false;
  Vector goal_errors;              ///< The worst of each `Goals::errors`, if measured.
  std::vector<std::string> doubts; ///< Findings that deny the tolerance, whatever the errors are.
  std::optional<Resolution> resolution;
  std::optional<Response> response;
  std::optional<Sensitivity> sensitivity;
};

} // namespace dealrom
