#include "fe/discretisation.h"

#include "fe/element_spaces.h"
#include "fe/shape.h"

namespace dealrom {
namespace {

/// A function's values at the owned nodes of `target`, averaged over the cells that meet there.
Matrix interpolated_at(const Space &target, const Space &space, const ConstMatrixRef &owned) {
  const Matrix shapes = space.shapes_at_nodes_of(target);
  std::vector<Eigen::Triplet<double>> entries;
  Vector n_cells = Vector::Zero(target.cells->n_local());
  for (Index c = 0; c < space.cells->nodes.cols(); ++c)
    for (Index k = 0; k < shapes.cols(); ++k) {
      ++n_cells[target.cells->nodes(k, c)];
      for (Index i = 0; i < shapes.rows(); ++i)
        if (shapes(i, k) != 0)
          entries.emplace_back(target.cells->nodes(k, c), space.cells->nodes(i, c), shapes(i, k));
    }
  Csr sums(n_cells.size(), space.cells->n_local());
  sums.setFromTriplets(entries.begin(), entries.end());
  const Vector shares = target.cells->collect(n_cells).cwiseInverse();
  return shares.asDiagonal() * target.cells->collect(Matrix(sums * space.cells->spread(owned)));
}

} // namespace

Discretisation::Discretisation(const MeshDescription &mesh, const std::vector<FieldDescription> &descriptions,
                               const Communicator &comm, Log &log) {
  const ElementSpaces spaces = build_spaces(mesh, descriptions, comm, log);
  shown = spaces.shown;
  std::vector<const Layout *> parts;
  Index n_rows = 0;
  for (int f = 0; f < count(descriptions); ++f) {
    const FieldDescription &description = descriptions[f];
    const std::shared_ptr<const Space> &space = spaces.of_fields[f];
    DEALROM_ASSERT(!description.components.empty() &&
                   (!description.is_multiplier || (f > 0 && f + 1 == count(descriptions))));
    Field field{description.name,
                description.is_multiplier,
                n_components(),
                count(description.components),
                n_rows,
                0,
                n_components(),
                {},
                {}};
    for (const std::string &name : description.components) {
      components.push_back({name, f, space, n_rows});
      parts.push_back(&space->layout());
      n_rows += space->layout().n_owned();
    }
    field.size = n_rows - field.first;
    fields.push_back(std::move(field));
    assemble_products(f);
  }
  layout = std::make_shared<Layout>(parts);
}

void Discretisation::assemble_products(int f) {
  Field &field = fields[f];
  const Space &space = space_of(field.first_component);
  int like = 0;
  while (&space_of(fields[like].first_component) != &space)
    ++like;
  const auto cells = space.cell_quadrature();
  const Vector ones = Vector::Ones(cells->n_points());
  field.l2 = like < f ? fields[like].l2
                      : std::make_shared<SparseMatrix>(cells->assemble({{undifferentiated, undifferentiated, ones}}));
  if (!field.is_multiplier)
    field.gradients =
        like < f ? fields[like].gradients : std::make_shared<SparseMatrix>(cells->assemble_gradients(ones));
}

std::shared_ptr<const Discretisation> Discretisation::moved(const MovingShape &by, const Vector &sample) const {
  const auto result = std::make_shared<Discretisation>(*this);
  result->shape.reset();
  if (by.varies())
    result->fixed_sample = sample;
  std::map<const Space *, std::shared_ptr<const Space>> spaces;
  const auto move = [&](std::shared_ptr<const Space> &space) {
    std::shared_ptr<const Space> &known = spaces[space.get()];
    space = known = known ? known : by.moved(space, sample);
  };
  move(result->shown);
  for (Component &component : result->components)
    move(component.space);
  // A multiplier's product fixes its mean, which has to be the same functional for all samples.
  for (int f = 0; f < count(fields); ++f)
    if (!fields[f].is_multiplier || !by.varies())
      result->assemble_products(f);
  return result;
}

std::shared_ptr<const Space> Discretisation::space_at(int c, const Vector &sample) const {
  return shape ? shape->moved(components[c].space, sample) : components[c].space;
}

Vector Discretisation::constant(int c) const {
  return Vector::NullaryExpr(layout->n_owned(),
                             [&](Index i) { return layout->component(static_cast<int>(i)) == c ? 1.0 : 0.0; });
}

/// By component, then by position. Discontinuous nodes share a position, and differ in their last column.
Matrix Discretisation::entry_keys() const {
  const int dim = shown->dimension;
  Matrix keys(layout->n_owned(), dim + 2);
  for (int c = 0; c < n_components(); ++c) {
    auto rows = component(keys, c);
    rows.col(0).setConstant(c);
    rows.rightCols(dim + 1) = space_of(c).nodes;
  }
  keys.middleCols(1, dim) = on_lattice(layout->comm, keys.middleCols(1, dim));
  return keys;
}

Vector Discretisation::dual_of(int c, const ConstVectorRef &nodal_weights) const {
  Vector result = Vector::Zero(layout->n_owned());
  component(result, c) = nodal_weights;
  return result;
}

Matrix Discretisation::at_shown_nodes(const ConstMatrixRef &states) const {
  Matrix nodal = nodal_values(states);
  if (std::all_of(components.begin(), components.end(), [&](const Component &c) { return c.space == shown; }))
    return nodal;
  const Index n = shown->layout().n_owned();
  Matrix result(n_components() * n, states.cols());
  for (int c = 0; c < n_components(); ++c)
    result.middleRows(c * n, n) = components[c].space == shown
                                      ? Matrix(component(nodal, c))
                                      : interpolated_at(*shown, space_of(c), component(nodal, c));
  return result;
}

void Discretisation::add_field_product(const SparseMatrix &product, const ConstMatrixRef &block, MatrixRef result) {
  const Index n = product.entries.rows();
  DEALROM_ASSERT(block.rows() % n == 0);
  for (Index first = 0; first < block.rows(); first += n)
    product.add_product(block.middleRows(first, n), result.middleRows(first, n));
}

Vector Discretisation::l2_diagonal() const {
  Vector result(layout->n_owned());
  for (const Field &of : fields)
    result.segment(of.first, of.size) = of.l2->diagonal().replicate(of.size / of.l2->entries.rows(), 1);
  return result;
}

void Discretisation::add_l2(int f, double factor, SparseMatrix &matrix) const {
  const Field &of = fields[f];
  for (int k = 0; k < of.size / of.l2->entries.rows(); ++k)
    matrix.add_block(of.first_part + k, of.first_part + k, factor, *of.l2);
}

} // namespace dealrom
