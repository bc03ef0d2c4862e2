#include "online/file/earlier_formats.h"

#include "online/terms/cell_term.h"
#include "online/terms/convection_term.h"
#include "online/terms/point_term.h"
#include "online/terms/tensor_term.h"

namespace dealrom {
namespace {

template <typename Kind>
struct Untagged {
  std::shared_ptr<Kind> term = std::make_shared<Kind>();
};

template <typename Kind>
void describe(Archive archive, Untagged<Kind> &untagged) {
  untagged.term->transfer(archive);
}

template <typename Kind>
void append_list(Archive &archive, const std::string &key, ReducedTerms &terms) {
  std::vector<Untagged<Kind>> list;
  archive(key, list);
  for (const Untagged<Kind> &item : list)
    terms.push_back(item.term);
}

} // namespace

ReducedTerms read_untagged_terms(Archive equations) {
  ReducedTerms terms;
  append_list<PointTerm>(equations, "nonlinear", terms);
  if (equations.has("cells"))
    append_list<CellTerm>(equations, "cells", terms);
  return terms;
}

void read_convection_of_estimator(Archive archive, Estimator &estimator) {
  Matrix bilinear;
  archive("convection", bilinear);
  if (bilinear.size() == 0)
    return;
  require_fit(bilinear.rows() % bilinear.cols() == 0 &&
              bilinear.rows() / bilinear.cols() == estimator.residual.n_rows());
  estimator.residual.nonlinear.push_back(TensorTerm::with_all_pairs(bilinear));
}

void read_flow(Archive archive, ReducedModel &model) {
  SaddlePoint &saddle = model.saddle.emplace();
  archive("velocity_modes", saddle.n_primal_modes)("terms", model.equations.stiffness)("picard", saddle.picard);
  archive("bicgstab", saddle.bicgstab)("convective_preconditioner", saddle.nonlinear_preconditioner);
  archive("nominal_preconditioner", saddle.nominal_preconditioner);
  saddle.eliminated = archive.has("tensor");
  if (saddle.eliminated) {
    const auto tensor = std::make_shared<TensorTerm>();
    tensor->transfer(archive.at("tensor"));
    // The pairs counted the modes.
    require_indices(tensor->pairs, 0, model.n_modes());
    tensor->pairs.array() += model.n_prescribed();
    model.equations.nonlinear = {tensor};
  } else {
    const auto sampled = std::make_shared<ConvectionTerm>();
    sampled->transfer(archive.at("sampled"));
    model.equations.nonlinear = {sampled};
  }
}

void measure_fields_as_one(ReducedModel &model) {
  FieldMeasure &whole = model.measures.fields.emplace_back();
  whole.name = "solution";
  whole.gram = model.gram;
  whole.means.resize(0, model.gram.cols());
  whole.couplings.setZero(1);
  if (auto &e = model.estimator) {
    // An array without entries could claim any number of rows.
    require_fit(std::max(e->residual.n_rows(), e->initial_error.vectors.rows()) <= 1'000'000);
    e->residual_fields.resize(e->residual.n_rows());
    e->initial_fields.resize(e->initial_error.vectors.rows());
    e->field_l2_factors = {e->l2_factor};
  }
}

} // namespace dealrom
