#pragma once

#include "model/full_model.h"
#include "online/coercivity_bound.h"

namespace dealrom {

/// The offline half of the successive constraint method, for the terms of a model's energy product with the
/// nominal data, as the shape changes them. `energy` is their nominal sum, and must be definite.
///
/// It solves an eigenproblem at the sample where the lower bound is furthest below an upper one, until that is a fair
/// share of it on all of a training set. It returns nothing if the bound stays negative somewhere, and is collective.
std::optional<SuccessiveConstraints> find_constraints(const FullModel &model, const SparseMatrix &energy);

} // namespace dealrom
