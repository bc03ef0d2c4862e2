#pragma once

#include "forms/setting.h"

namespace dealrom {

/// `weight` depends on time and parameters alone. `rest` is free of them unless the formula could not be pulled apart.
struct Product {
  Expression weight, rest;
};
using Products = std::vector<Product>;

/// Rearranges a formula into a sum of products, exactly.
Products expand(const Expression &formula, const Setting &setting);
/// Adds a product, merging it with one of the same weight and kind.
void add_to_sum(Products &sum, const Product &product);

/// Whether a weight, with the nominal signals, jumps in time or has a feature that its values at the time levels miss.
bool outruns_steps(const Expression &weight, const Setting &setting);
/// Whether that holds for any of the data that have been read.
bool data_switch(const Setting &setting);
/// A weight's means over the scheme's windows if data switch. If not, the signals of a query may still ask for them.
Expression mean_if(bool switches, const Expression &weight, const Setting &setting);

} // namespace dealrom
