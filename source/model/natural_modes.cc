#include "model/natural_modes.h"

#include "core/text.h"
#include "online/vibration_solver.h"

namespace dealrom {
namespace {

/// The free entries of the fields that have an inertia.
Vector vibrating_entries(const FullModel &model) {
  const Vector diagonal = model.sum_at(model.inertia, model.parameters.irregular_sample()).diagonal();
  Vector free = model.free;
  for (int f = 0; f < model.n_fields(); ++f)
    if (model.comm().largest_magnitude(model.field(diagonal, f)) == 0)
      model.field(free, f).setZero();
  return free;
}

} // namespace

std::string NaturalModes::objection(const FullModel &model) {
  if (model.inertia.empty())
    return "nothing vibrates without inertia. Set the solid's Density, or a field's Inertia.";
  if (!model.linear())
    return "natural frequencies are those of a linear problem, and this one is not. Set Material = linear, and remove "
           "what else is not linear in the fields.";
  if (any_depends_on(weights_of(model.stiffness), Variable::time))
    return "the stiffness changes in time, and so would the frequencies. Take t out of it.";
  const Matrix probes = vibrating_entries(model).asDiagonal() * model.layout->random_vectors(2);
  const Matrix images = model.sum_at(model.stiffness, model.parameters.irregular_sample()) * probes;
  const Matrix products = model.comm().sum_entries(probes.transpose().lazyProduct(images));
  if (std::abs(products(0, 1) - products(1, 0)) > 1e-11 * products.norm())
    return "natural frequencies need a symmetric stiffness. Remove the Velocity, or the terms that act one way only.";
  return "";
}

NaturalModes::NaturalModes(const FullModel &model) : terms(model.discretisation), hints(model.solver_hints(true, 100)) {
  // Far enough above the rounding errors of the stiffness, and below its lowest eigenvalue or near it.
  constexpr double relative_shift = 1e-10;
  terms.free = vibrating_entries(model);
  terms.inertia = model.inertia;
  std::copy_if(model.stiffness.begin(), model.stiffness.end(), std::back_inserter(terms.stiffness),
               [](const FullTerm &term) { return !term.weight.is(0); });
  const auto trace = [&](const std::vector<FullTerm> &list) {
    return terms.comm().dot(terms.sum_at(list, model.parameters.nominal()).diagonal(), terms.free);
  };
  shift = relative_shift * trace(terms.stiffness) / trace(terms.inertia);
  hints.tolerance = 1e-4;
  last.vectors.resize(terms.size(), 0);
}

std::vector<double> NaturalModes::weights_at(const Vector &sample) const {
  std::vector<double> all;
  for (const auto *list : {&terms.stiffness, &terms.inertia})
    for (const double weight : values_at(weights_of(*list), 0, sample))
      all.push_back(weight);
  return all;
}

NaturalModes::Modes NaturalModes::lowest(const Vector &sample, Index n) {
  const std::vector<double> weights = weights_at(sample);
  const bool is_new = std::exchange(solver_weights, weights) != weights;
  if (is_new || n > n_last) {
    n_last = 0;
    if (is_new || !solver) {
      inertia = terms.sum_at(terms.inertia, sample);
      shifted = terms.sum_at(terms.stiffness, sample);
      shifted.add(shift, inertia);
      if (!solver)
        solver = std::make_unique<LinearSolver>(terms.free, hints);
      solver->set_matrix(shifted);
    }
    last = largest_eigenpairs(inertia, shifted, *solver, terms.free, n, last.vectors);
    n_last = n;
  }
  Modes modes{last.values.head(std::min(n, last.values.size())), last.vectors};
  for (double &value : modes.frequencies)
    value = natural_frequency(value, shift);
  if (modes.frequencies.size() >= n_wanted)
    known.emplace(weights, modes.frequencies.head(n_wanted));
  return modes;
}

const NaturalModes::Modes &NaturalModes::resonances(const ParameterSpace &parameters) {
  const Parameter &range = parameters.parameters.back();
  for (Index n = std::max<Index>(n_wanted, 6); !in_range; n = std::min(2 * n, max_resonances)) {
    const Modes modes = lowest(parameters.nominal(), n);
    const auto all = modes.frequencies.array();
    const Index first = (all < range.lower || all == 0).count();
    const Index end = (all <= range.upper).count();
    has_more_resonances = end == n;
    if (end < n || n >= max_resonances)
      in_range = {modes.frequencies.segment(first, end - first), modes.shapes.middleCols(first, end - first)};
  }
  return *in_range;
}

const Vector &NaturalModes::frequencies(const Vector &sample) {
  const std::vector<double> weights = weights_at(sample);
  if (known.count(weights) == 0)
    if (const Index n = lowest(sample, n_wanted).frequencies.size(); n < n_wanted)
      throw ComputationError(
          concat("the mesh has only ", n, " natural frequencies. Refine it, or ask for a lower one."));
  return known.at(weights);
}

} // namespace dealrom
