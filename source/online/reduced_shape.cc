#include "online/reduced_shape.h"

#include "core/text.h"

namespace dealrom {

Matrix ReducedShape::moved(const Places &places, const double *sample) const {
  Evaluator evaluator(position);
  evaluator.set(0, sample);
  Matrix points(places.rows(), 3);
  evaluator.evaluate(places, points);
  return points.transpose();
}

std::vector<int> ReducedShape::parameters_among(int n_parameters) const {
  const Expression all = position[0] + position[1] + position[2];
  std::vector<int> moving;
  for (int p = 0; p < n_parameters; ++p)
    if (all.depends_on({Variable::parameter, p}))
      moving.push_back(p);
  return moving;
}

std::string describe_place(const ConstMatrixRef &place, int dimension) {
  const double rounding = 1e-9 * place.leftCols(dimension).cwiseAbs().maxCoeff();
  std::vector<std::string> coordinates(dimension);
  for (int d = 0; d < dimension; ++d)
    coordinates[d] = concat(std::abs(place(0, d)) > rounding ? place(0, d) : 0);
  return concat("(", join(coordinates), ") in region ", place(0, place.cols() - 1));
}

FoldGuard::FoldGuard(const ReducedShape &shape, const ParameterSpace &parameters)
    : shape(shape), parameters(parameters), evaluator({shape.soundness}), values(shape.witnesses.rows()) {}

bool FoldGuard::folds(const double *sample) {
  const std::vector<Parameter> &all = parameters.parameters;
  if (std::equal(all.begin(), all.end(), sample,
                 [](const Parameter &p, double value) { return p.lower <= value && value <= p.upper; }))
    return false;
  evaluator.set(0, sample);
  evaluator.evaluate(shape.witnesses, values);
  return !(values.array() > 0).all();
}

void FoldGuard::check(const double *sample) {
  if (!folds(sample))
    return;
  Index first = 0;
  while (values[first] > 0)
    ++first;
  const int dimension = shape.position[2].is(0) ? (shape.position[1].is(0) ? 1 : 2) : 3;
  throw ComputationError(concat("at ", parameters.describe(Vector::Map(sample, parameters.size())),
                                " the mesh folds, near ", describe_place(shape.witnesses.row(first), dimension),
                                " of the unmoved mesh. Keep the parameters of the shape within their ranges."));
}

} // namespace dealrom
