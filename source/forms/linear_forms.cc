#include "forms/linear_forms.h"

#include "fe/thin_cells.h"
#include "forms/coefficient_signs.h"
#include "forms/data/hidden_features.h"
#include "forms/shape/pull_back.h"

namespace dealrom {

namespace {

/// A fixed matrix times the coefficient, if that is the same everywhere.
std::optional<SparseMatrix> if_uniform(const SparseMatrix &matrix, const ConstVectorRef &values) {
  const double value = matrix.layout->comm.smallest(values);
  if (value != matrix.layout->comm.largest(values))
    return std::nullopt;
  SparseMatrix result = matrix;
  result.entries.coeffs() *= value;
  return result;
}

/// One coefficient for each component, if the integrands are k u v or k grad u · grad v.
std::optional<Coefficients> as_scalars(const Coefficients &list, int n_directions) {
  std::map<int, Coefficients> groups;
  for (const Coefficient &coefficient : list)
    groups[coefficient.test.component].push_back(coefficient);
  Coefficients result;
  for (const auto &group : groups) {
    const Expression &first = result.emplace_back(group.second[0]).datum.expression;
    if (count(group.second) != n_directions ||
        std::any_of(group.second.begin(), group.second.end(), [&](const Coefficient &other) {
          return !(other.test.factor() == other.unknown) || !other.datum.expression.same_as(first);
        }))
      return std::nullopt;
  }
  return result;
}

} // namespace

LinearForms::Split LinearForms::separate(const Domain &domain, const Coefficients &list) {
  Split result;
  std::vector<Datum> data;
  for (const Coefficient &coefficient : list) {
    const auto same = [&](const Datum &datum) { return datum.expression.same_as(coefficient.datum.expression); };
    if (result.columns.emplace_back(std::find_if(data.begin(), data.end(), same) - data.begin()) == count(data))
      data.push_back(coefficient.datum);
  }
  result.terms = separator.separate(data, domain.places());
  return result;
}

SparseMatrix LinearForms::assemble(const Domain &domain, const Coefficients &list, const Split &split,
                                   const Matrix &values) const {
  std::vector<Domain::Form> forms;
  for (int k = 0; k < count(list); ++k)
    if (comm.largest_magnitude(values.col(split.columns[k])) > 0)
      forms.push_back({list[k].test, list[k].unknown, values.col(split.columns[k])});
  SparseMatrix matrix(terms.layout);
  domain.assemble(forms, matrix);
  return matrix;
}

FullTerm LinearForms::term_of(const SeparatedTerm &separated, SparseMatrix matrix, Share share) const {
  FullTerm term{separated.weight, std::move(matrix), true, share == Share::none ? 0 : probes.nominal(separated.weight)};
  if (share == Share::by_constraints) {
    const auto [data, geometry] = separated.factors.value_or(std::pair{separated.weight, 1});
    term.shape_weight = probes.nominal(data) * geometry;
  }
  return term;
}

void LinearForms::add_blocks(std::vector<FullTerm> &target, const Coefficients &list, const Split &split, Share share,
                             const BlockMaker &make) const {
  for (const SeparatedTerm &term : split.terms) {
    const Matrix &values = term.values;
    SparseMatrix matrix(terms.layout);
    SparseMatrix block;
    std::pair<const Space *, int> made_for{nullptr, -1};
    for (int k = 0; k < count(list); ++k) {
      const int c = list[k].test.component;
      if (comm.largest_magnitude(values.col(split.columns[k])) == 0)
        continue;
      if (const std::pair wanted{&discretisation.space_of(c), split.columns[k]};
          std::exchange(made_for, wanted) != wanted)
        (block = make(c, values.col(wanted.second))).drop_zeros();
      matrix.add_block(c, c, 1, block);
    }
    add_term(target, term_of(term, std::move(matrix), share));
  }
}

SparseMatrix LinearForms::weighted_mass(const Domain &domain, int c, const ConstVectorRef &values) const {
  std::optional<SparseMatrix> matrix =
      domain.has_cells() ? if_uniform(*discretisation.fields[field_of(c)].l2, values) : std::nullopt;
  return matrix ? std::move(*matrix) : domain.block({{{c}, {c}, values}});
}

void LinearForms::add_stabilising(const Domain &domain, const Coefficients &summands, bool rates) {
  const Coefficients list = merged(summands);
  if (list.empty())
    return;
  if (!rates)
    return add_general(domain, list, false);
  const Split split = separate(domain, list);
  for (const auto &[weight, values, factors] : split.terms)
    add_term(terms.mass, {weight, assemble(domain, list, split, values), false});
  terms.coercivity.doubt("the Stabilisation makes the mass matrix unsymmetric");
}

void LinearForms::add_general(const Domain &domain, const Coefficients &list, bool second_order) {
  // The energy product keeps the fields apart.
  const bool may_join_energy = !note_couplings(list) && second_order;
  const auto coupling = std::find_if(
      list.begin(), list.end(), [](const Coefficient &one) { return one.test.component != one.unknown.component; });
  const Split split = separate(domain, list);
  if (may_join_energy && PullBack::names_shape(list) && add_moving_energy(domain, list, split))
    return;
  Matrix left_out; // At the nominal point.
  bool any_joins = false;
  bool all_accretive = true;
  for (const auto &[weight, values, factors] : split.terms) {
    const auto [symmetric, semidefinite] = signs_of(list, split.columns, values);
    FullTerm term{weight, assemble(domain, list, split, values), !comm.any(!symmetric)};
    // The term of one material would store zeros for all the others.
    if (second_order && split.terms.size() > 1)
      term.matrix.drop_zeros();
    const bool accretive = !comm.any(!semidefinite);
    if (may_join_energy && term.symmetric && accretive && probes.least(weight) > 0) {
      term.reference_weight = probes.nominal(weight);
      terms.coercivity.energy_ratios.push_back(weight / term.reference_weight);
      terms.coercivity.has_positive_modes = false;
      any_joins = true;
    } else {
      note_accretive(weight, accretive, (coupling != list.end() ? *coupling : list[0]).datum.entry);
      all_accretive = all_accretive && accretive && probes.least(weight) >= 0;
      grow(left_out, values.rows(), values.cols());
      left_out += probes.nominal(weight) * values;
    }
    add_term(terms.stiffness, std::move(term));
  }
  if (second_order && left_out.cols() > 0 && !(any_joins && all_accretive))
    add_likeness(domain, list, split, left_out);
}

void LinearForms::add_second_order(const Domain &domain, const Coefficients &list) {
  // Summands such as 2 μ ε(u) and λ div u are each semidefinite, which their sum's coefficients would hide.
  const std::optional<Coefficients> scalars = as_scalars(merged(list), setting.dimension);
  if (!scalars)
    return add_general(domain, list, true);
  const Split split = separate(domain, *scalars);
  // A saddle point or a harmonic problem is factorised, which needs its entries.
  const bool thin =
      !split.terms.empty() && !terms.constraint && !setting.frequency &&
      has_thin_cells(*discretisation.space_of(0).cell_quadrature(), setting.mesh.axisymmetric.has_value());
  if (thin)
    separator.record.treatments.insert("thin cells are not assembled");
  const Share share = join_energy(*scalars, split, domain.places().rows(), true);
  add_blocks(terms.stiffness, *scalars, split, share, [&](int c, const ConstVectorRef &values) {
    const auto cells = discretisation.space_of(c).cell_quadrature();
    if (thin)
      return thin_cell_diffusion(cells, values);
    std::optional<SparseMatrix> matrix = if_uniform(*discretisation.fields[field_of(c)].gradients, values);
    return matrix ? std::move(*matrix) : cells->assemble_gradients(values);
  });
  for (const Coefficient &scalar : *scalars) {
    const int c = scalar.test.component;

    if (c == discretisation.fields[field_of(c)].first_component)
      warn_of_thin_layers(scalar.datum, domain.patches(c), setting, true);
  }
}

void LinearForms::add_zeroth_order(const Domain &domain, const Coefficients &summands) {
  const Coefficients list = merged(summands);
  for (const Coefficient &coefficient : list)
    warn_of_thin_layers(coefficient.datum, domain.patches(coefficient.test.component), setting, false);
  if (!as_scalars(list, 1))
    return add_general(domain, list, false);
  const Split split = separate(domain, list);
  add_blocks(terms.stiffness, list, split, join_energy(list, split, domain.places().rows(), false),
             [&](int c, const ConstVectorRef &values) { return weighted_mass(domain, c, values); });
}

void LinearForms::add_first_order(const Domain &domain, const Coefficients &list) {
  note_couplings(list);
  std::map<std::pair<int, int>, Coefficients> pairs;
  for (const Coefficient &coefficient : merged(list))
    pairs[std::minmax(coefficient.test.component, coefficient.unknown.component)].push_back(coefficient);
  for (const auto &[components, some] : pairs) {
    const Split split = separate(domain, some);
    for (const auto &[weight, values, factors] : split.terms) {
      SparseMatrix matrix = assemble(domain, some, split, values);
      // The symmetric part, among the free nodes, is zero for an enclosed flow without divergence, and is diagonally
      // dominant on many outflow boundaries.
      SparseMatrix symmetric = matrix.transposed();
      symmetric.add(1, matrix);
      const Vector free = terms.layout->with_ghosts(terms.free);
      Vector margin = Vector::Zero(terms.size());
      for_each_entry(symmetric.entries, [&](int row, int column, double value) {
        margin[row] += free[row] * free[column] * (row == column ? value : -std::abs(value));
      });
      const double rounding = 1e-12 * comm.largest_magnitude(matrix.entries.coeffs().matrix());
      if (comm.largest_magnitude(margin) > rounding ||
          comm.largest(symmetric.diagonal().cwiseProduct(terms.free)) > rounding)
        note_accretive(weight, comm.smallest(margin) >= -rounding, some[0].datum.entry);
      add_term(terms.stiffness, {weight, std::move(matrix), false});
    }
  }
}

void LinearForms::add_stored_energy(const Domain &domain, const Coefficients &list) {
  std::map<std::pair<int, int>, Coefficients> by_fields;
  for (const Coefficient &one : list)
    by_fields[{field_of(one.unknown.component), field_of(one.test.component)}].push_back(one);
  for (const auto &[fields, some] : by_fields) {
    if (fields.first == fields.second) {
      add_general(domain, some, true);
      warn_of_thin_layers(some[0].datum, domain.patches(some[0].test.component), setting, true);
      continue;
    }
    terms.coercivity.couples_fields = true;
    const Split split = separate(domain, some);
    for (const auto &[weight, values, factors] : split.terms) {
      SparseMatrix matrix = assemble(domain, some, split, values);
      matrix.drop_zeros();
      terms.coercivity.drives.push_back({fields.first, fields.second, weight, matrix});
      add_term(terms.stiffness, {weight, std::move(matrix), false});
    }
  }
}

void LinearForms::add_capacity(const Domain &domain, const Coefficients &list, std::vector<FullTerm> &target) {
  if (list.empty())
    return;
  const Split split = separate(domain, list);
  if (!setting.time.steady())
    note_capacity(domain, list, split);
  add_blocks(target, list, split, Share::by_ratios,
             [&](int c, const ConstVectorRef &values) { return weighted_mass(domain, c, values); });
  for (const Coefficient &coefficient : list)
    warn_of_thin_layers(coefficient.datum, domain.patches(coefficient.test.component), setting, false);
}

void LinearForms::add_damping(const Domain &domain, const Coefficients &list) {
  note_couplings(list);
  const Split split = separate(domain, list);
  for (const auto &[weight, values, factors] : split.terms) {
    const auto [symmetric, semidefinite] = signs_of(list, split.columns, values);
    note_accretive(weight, !comm.any(!semidefinite), list[0].datum.entry);
    add_term(terms.mass, {weight, assemble(domain, list, split, values), !comm.any(!symmetric)});
  }
}

void LinearForms::add_constraint(const Domain &domain, const Coefficients &list) {
  note_couplings(list);
  terms.coercivity.doubt("the problem is a saddle point");
  const Split split = separate(domain, list);
  const auto suits = [&](const SeparatedTerm &term) {
    return (discretisation.shape || term.weight.is_constant()) && signs_of(list, split.columns, term.values).first;
  };
  if (comm.any((split.terms.size() != 1 && !discretisation.shape) ||
               !std::all_of(split.terms.begin(), split.terms.end(), suits)))
    setting.input.fail("the terms of the multiplier must be symmetric, and free of the time and the parameters. Move "
                       "those to the other terms.");
  terms.constraint->n_terms = count(split.terms);
  SparseMatrix matrix(terms.layout);
  for (const auto &[weight, values, factors] : split.terms) {
    const bool is_fixed = weight.is_constant();
    terms.stiffness.push_back(
        {is_fixed ? 1 : weight, assemble(domain, list, split, (is_fixed ? weight.value() : 1) * values)});
    matrix.add(probes.nominal(terms.stiffness.back().weight), terms.stiffness.back().matrix);
  }

  // No free velocity feels the pressure at the tip of a tetrahedron whose edges all lie on walls. Such a multiplier
  // gets no equation.
  SparseMatrix magnitudes = matrix;
  magnitudes.entries.coeffs() = magnitudes.entries.coeffs().abs();
  const Index n = discretisation.fields.back().size;
  const Vector felt = magnitudes * terms.free;
  const Vector whole = magnitudes * Vector::Ones(terms.size());
  terms.free.tail(n) = (felt.tail(n).array() > 1e-10 * whole.tail(n).array()).cast<double>();
  if (discretisation.shape)
    terms.mixed = {{count(discretisation.fields) - 1}, std::move(matrix)};
}

} // namespace dealrom
