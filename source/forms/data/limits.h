#pragma once

#include "forms/data/data_record.h"
#include "forms/setting.h"
#include "forms/sites.h"

namespace dealrom {

// Warnings of formulas that leave the range in which they make sense. The functions are collective.

/// Of the tables that a formula without unknowns reads beyond their ends, at some probes.
void warn_of_table_ends(const Expression &formula, const Places &places, const Setting &setting);
/// The same for any formula. What depends on the unknowns is looked at in each full solution.
void watch_table_ends(const Expression &formula, const std::shared_ptr<const Sites> &sites, const Setting &setting,
                      DataRecord &record);
/// Of a coefficient with unknowns in it that turns negative in a full solution.
void watch_sign(const Datum &coefficient, const std::shared_ptr<const Sites> &sites, DataRecord &record);

} // namespace dealrom
