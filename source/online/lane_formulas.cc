#include "online/lane_formulas.h"

namespace dealrom {

LaneAttributes::LaneAttributes(const std::vector<std::vector<Expression> *> &lists, int n_parameters, Index n_taken)
    : n_parameters(n_parameters), first_column(3 + n_taken) {
  std::vector<Expression> found;
  std::map<const void *, Expression> known;
  const std::function<Expression(const Expression &)> rewritten = [&](const Expression &part) {
    if (!part.depends_on(Variable::parameter))
      return part;
    if (const auto before = known.find(part.identity()); before != known.end())
      return before->second;
    if (part.operation() == Operation::mean || part.operation() == Operation::signal ||
        !part.depends_on(Variable::time | Variable::place | Variable::field)) {
      const auto number =
          std::find_if(found.begin(), found.end(), [&](const Expression &other) { return other.same_as(part); }) -
          found.begin();
      if (number == count(found))
        found.push_back(part);
      return Expression(Variable::attribute_number(static_cast<int>(n_taken + number)));
    }
    std::vector<Expression> arguments(part.n_arguments());
    for (int i = 0; i < part.n_arguments(); ++i)
      arguments[i] = rewritten(part.argument(i));
    return known[part.identity()] = part.with_arguments(std::move(arguments));
  };
  // The originals live on, so that no other formula gets the identity of one of their parts.
  std::vector<Expression> originals;
  for (std::vector<Expression> *list : lists)
    for (Expression &formula : *list)
      formula = rewritten(originals.emplace_back(formula));
  vary_in_time = any_depends_on(found, Variable::time);
  parts = Evaluator(found);
}

Places LaneAttributes::spread(const Places &places) const {
  Places result = Places::Zero(places.rows() * n_lanes, first_column + parts.size() + 1);
  for (Index i = 0; i < result.rows(); ++i) {
    result.row(i).head(places.cols() - 1) = places.row(i / n_lanes).head(places.cols() - 1);
    result(i, result.cols() - 1) = places(i / n_lanes, places.cols() - 1);
  }
  return result;
}

void LaneAttributes::fill(double time, const double *samples, Places &places) {
  for (int lane = 0; lane < n_lanes && parts.size() > 0; ++lane) {
    parts.set(time, samples + Index{lane} * n_parameters);
    for (int k = 0; k < parts.size(); ++k)
      for (Index i = lane; i < places.rows(); i += n_lanes)
        places(i, first_column + k) = parts[k];
  }
}

LaneWeights::LaneWeights(std::vector<Expression> weights, int n_parameters)
    : values(n_lanes, count(weights)), varies(any_depends_on(weights, Variable::time)),
      attributes({&weights}, n_parameters, 0), evaluator(weights), places(attributes.spread(Places::Zero(1, 1))) {}

bool LaneWeights::update(double time) {
  if (!known_time || attributes.vary_in_time)
    attributes.fill(time, samples, places);
  known_time = time;
  if (values.size() > 0) {
    evaluator.set(time, nullptr);
    evaluator.evaluate(places, values);
  }
  return true;
}

} // namespace dealrom
