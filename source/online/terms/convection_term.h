#pragma once

#include "online/terms/reduced_term.h"

namespace dealrom {

/// The term `weights` · c, where c holds some rows of a vector field's Convection, assembled on a sample mesh.
struct ConvectionTerm final : ReducedTerm {
  std::unique_ptr<Kernel> kernel() const override;
  ReducedTerms tangent(const Halves &halves) const override;
  std::shared_ptr<const ReducedTerm> restricted(const Selection &selection) const override;
  void transfer(Archive archive) override;
  void check(const Shape &shape) const override;
  bool depends_on(unsigned /*kinds*/) const override { return false; }
  bool has_costly_jacobian() const override { return true; }
  std::string tag() const override { return "convection"; }
  Index n_points() const override { return weights.cols(); }
  const SampleMesh *sample_mesh() const override { return &mesh; }

  SampleMesh mesh;
  Matrix velocity; ///< Takes a state's first entries to the field at the nodes, one direction after the other.
  Matrix weights;
};

} // namespace dealrom
