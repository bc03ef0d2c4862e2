#pragma once

#include "basis/energy_product.h"
#include "reductors/reductor.h"

namespace dealrom {

/// Each quantity's bound by its dual norm alone.
std::vector<QuantityBound> plain_bounds(const FullModel &model, const Goals &goals, EnergyProduct &energy);

/// Sharpens those of a steady model with parameters, whose states `basis` takes to full ones. Each quantity gets a
/// reduced dual problem, grown greedily until the bound is typically within three times the error.
void add_dual_problems(const ReductionContext &context, const Matrix &basis, ReducedModel &reduced);

} // namespace dealrom
