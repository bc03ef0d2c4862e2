#include "forms/data/limits.h"

#include "core/text.h"
#include "forms/data/coefficient_range.h"

namespace dealrom {

namespace {

struct TableCall {
  std::shared_ptr<const Piecewise> table;
  Expression place; ///< It is the table's first wherever the value does not count.
};

void find_table_calls(const Expression &e, const Expression &counts, std::vector<TableCall> &calls) {
  const Operation operation = e.operation();
  if (operation == Operation::piecewise && !e.piecewise()->label.empty())
    calls.push_back({e.piecewise(), Expression::select(counts, e.argument(0), e.piecewise()->breaks[0])});
  for (int i = 0; i < e.n_arguments(); ++i) {
    Expression here = counts;
    if (operation == Operation::select && i > 0)
      here = Expression::select(e.argument(0), i == 1 ? counts : 0, i == 2 ? counts : 0);
    else if (operation == Operation::multiply && !e.argument(1 - i).depends_on(Variable::field))
      here = Expression::select(e.argument(1 - i), counts, 0);
    find_table_calls(e.argument(i), here, calls);
  }
}

std::vector<TableCall> table_calls(const Expression &formula) {
  std::vector<TableCall> calls;
  bool has_table = false;
  for_each_part(formula,
                [&](const Expression &part) { has_table = has_table || part.operation() == Operation::piecewise; });
  if (has_table)
    find_table_calls(formula, 1, calls);
  return calls;
}

/// `slack` is a share of the table's length.
void warn_if_beyond(const Piecewise &table, const Vector &places, double slack, const Communicator &comm, Log &log) {
  const double least = comm.smallest(places);
  const double greatest = comm.largest(places);
  const double below = table.breaks[0] - least;
  const double above = greatest - table.breaks.back();
  if (std::max(below, above) > slack * (table.breaks.back() - table.breaks[0]))
    log.warn_once(table.label + " is read", beyond_table(table, below > above ? least : greatest));
}

void check_at_probes(const TableCall &call, const Places &places, const Setting &setting) {
  const Probes probes(setting);
  const bool varies = call.place.depends_on(Variable::place);
  const int n_samples = !call.place.depends_on(Variable::parameter) ? 1 : varies ? 9 : count(probes.samples);
  const int stride = !call.place.depends_on(Variable::time) ? count(probes.times) : varies ? 16 : 1;
  Evaluator evaluator({call.place});
  Vector values(varies ? places.rows() : 1);
  // The last time is always among them.
  for (int k = count(probes.times) - 1; k > -stride; k -= stride)
    for (int i = 0; i < n_samples; ++i) {
      evaluator.set(probes.times[std::max(k, 0)], probes.samples[i % probes.samples.size()].data());
      evaluator.evaluate(places, values);
      warn_if_beyond(*call.table, values, 1e-9, setting.comm, setting.log);
    }
}

} // namespace

void warn_of_table_ends(const Expression &formula, const Places &places, const Setting &setting) {
  for (const TableCall &call : table_calls(formula))
    check_at_probes(call, places, setting);
}

void watch_table_ends(const Expression &formula, const std::shared_ptr<const Sites> &sites, const Setting &setting,
                      DataRecord &record) {
  // Finite elements dip a little beyond the value that a body starts from, which is often a table's end.
  constexpr double overshoot = 5e-3;
  for (const TableCall &call : table_calls(formula))
    if (!call.place.depends_on(Variable::field))
      check_at_probes(call, sites->places(), setting);
    else if (record.watched.insert(concat(sites.get(), call.table->label, call.place.text())).second)
      record.watches.emplace_back(
          [call, sites](double time, const Vector &sample, const ConstVectorRef &state, Log &log) {
            warn_if_beyond(*call.table, sites->evaluate(call.place, time, sample, state), overshoot,
                           sites->discretisation->layout->comm, log);
          });
}

void watch_sign(const Datum &coefficient, const std::shared_ptr<const Sites> &sites, DataRecord &record) {
  record.watches.emplace_back([coefficient, sites](double time, const Vector &sample, const ConstVectorRef &state,
                                                   Log &log) {
    const Vector values = sites->evaluate(coefficient.expression, time, sample, state);
    const Communicator &comm = sites->discretisation->layout->comm;
    const std::string subject = coefficient.entry.label() + " is negative";
    if (const double least = comm.smallest(values); least < -1e-3 * comm.largest_magnitude(values))
      log.warn_once(subject,
                    concat(subject, " (", least,
                           ") in a solution, which then means little. Keep it at zero or above, as in max(..., 0)."));
  });
}

} // namespace dealrom
