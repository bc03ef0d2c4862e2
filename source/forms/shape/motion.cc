#include "forms/shape/motion.h"

#include "core/text.h"
#include "forms/data/separation.h"
#include "forms/shape/extension.h"
#include "forms/shape/soundness.h"

namespace dealrom {
namespace {

/// The `Map` at a space's nodes, or else the nodes themselves.
Combination mapped_nodes(const Space &space, const Setting &setting) {
  Combination terms{{}, Matrix(space.nodes.rows() * space.dimension, 0)};
  if (setting.motion->map.empty()) {
    terms.add(1, space.nodes.leftCols(space.dimension).reshaped());
    return terms;
  }
  for (const auto &[weight, values, factors] :
       Separator(setting, space.regions).separate(setting.motion->map, space.nodes))
    terms.add(weight, values.reshaped());
  refuse_tears(space, terms, setting);
  return terms;
}

/// It is solved for where hanging and periodic nodes are constrained, and shown on all nodes.
void add_displacement(const Discretisation &discretisation, const Setting &setting, Combination &terms) {
  const Space &shown = *discretisation.shown;
  int c = 0;
  while (discretisation.space_of(c).degree < shown.degree)
    ++c;
  const Space &space = discretisation.space_of(c);
  const Combination moves = extended_displacement(space, setting);
  for (int k = 0; k < moves.size(); ++k) {
    const Matrix local = space.cells->spread(moves.vectors.col(k).reshaped(space.nodes.rows(), space.dimension));
    terms.add(moves.weights[k], at_local_nodes(shown, space, local).topRows(shown.nodes.rows()).reshaped());
  }
}

} // namespace

std::shared_ptr<const Discretisation> with_motion(const Discretisation &unmoved, const Setting &setting) {
  Combination terms = mapped_nodes(*unmoved.shown, setting);
  if (!setting.motion->moves.empty())
    add_displacement(unmoved, setting, terms);
  if (terms.size() > MovingShape::max_terms)
    setting.motion->entry.fail(concat("the shape needs ", terms.size(), " terms, and may have ", MovingShape::max_terms,
                                      ". Write it as a sum of products, with the parameters in factors of their own."));
  const auto shape = std::make_shared<MovingShape>(unmoved.shown, terms);
  refuse_folds(*shape, setting);
  refuse_open_seams(*shape, unmoved, setting);
  if (setting.fixed_sample || !shape->varies())
    return unmoved.moved(*shape, setting.fixed_sample.value_or(setting.parameters.nominal()));
  const auto result = std::make_shared<Discretisation>(unmoved);
  result->shape = shape;
  return result;
}

} // namespace dealrom
