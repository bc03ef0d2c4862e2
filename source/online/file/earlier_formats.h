#pragma once

#include "online/file/archive.h"
#include "online/reduced_model.h"

namespace dealrom {

void describe(Archive archive, AffineTerm &term);

// What brings a model of format 1, 2 or 3 into today's form, as it is read. doc/model-file.md has the differences.

ReducedTerms read_untagged_terms(Archive equations);
/// After the estimator's residual, and the model's equations and prescribed entries, have been read.
void read_convection_of_estimator(Archive archive, Estimator &estimator);
void read_flow(Archive archive, ReducedModel &model);
/// Formats 1 and 2 measure all fields together, by their norm.
void measure_fields_as_one(ReducedModel &model);

} // namespace dealrom
