#pragma once

#include "fe/space.h"

namespace dealrom {

class MovingShape;

/// What a problem asks for as one of its fields.
struct FieldDescription {
  std::string name;
  std::vector<std::string> components; ///< One for a scalar.
  int degree = 1;
  Entry element_entry = {}; ///< What is to blame for an element that the mesh cannot have.
  bool continuous = true;   ///< Otherwise it has degree 1, and is continuous on simplices all the same.
  /// Whether it has no equation of its own and enforces a constraint, as a pressure does. It must be the last field.
  bool is_multiplier = false;
  bool broken = false; ///< Whether each cell has the nodes of the continuous element to itself.
};

/// The unknowns of a full model: deal.II's triangulation, Mapping, FESystem, DoFHandler and AffineConstraints, seen
/// through a list of fields and without their dimension.
///
/// On each rank a state holds the owned unknowns of one field after the other. A field is what modes lie in and what
/// `Tolerance` judges, and has scalar components. Each is one part of the layout, unless a derived class numbers them
/// in its own way. Functions that take states are collective.
class Discretisation {
public:
  struct Field {
    std::string name;
    bool is_multiplier = false;
    int first_component = 0, n_components = 1;
    Index first = 0, size = 0; ///< Its rows of a state.
    int first_part = 0;        ///< Of the layout.
    /// ∫ u v and ∫ grad u · grad v, for each of the equal parts of those rows. A multiplier has only the first.
    std::shared_ptr<const SparseMatrix> l2, gradients;
  };
  struct Component {
    std::string name;
    int field = 0;
    std::shared_ptr<const Space> space;
    Index first = 0; ///< Its first row of `nodal_values`.
  };

  /// Builds the mesh, and the elements on it.
  Discretisation(const MeshDescription &mesh, const std::vector<FieldDescription> &descriptions,
                 const Communicator &comm, Log &log);
  virtual ~Discretisation() = default;

  template <typename Block>
  auto field(Block &&block, int f) const {
    return block.middleRows(fields[f].first, fields[f].size);
  }
  template <typename Block>
  auto component(Block &&block, int c) const {
    return block.middleRows(components[c].first, components[c].space->layout().n_owned());
  }
  const Space &space_of(int c) const { return *components[c].space; }
  int n_components() const { return count(components); }
  bool has_multiplier() const { return fields.back().is_multiplier; }
  /// The state that is one in a component and zero in the others.
  virtual Vector constant(int c) const;
  /// A row for each entry of a state. Sorted over all ranks, they give an order that is the same on any ranks.
  virtual Matrix entry_keys() const;
  /// Where each lies, with every axis scaled to one length. No rows if that is not known.
  virtual Matrix entry_positions() const {
    return shown ? Matrix(entry_keys().middleCols(1, shown->dimension)) : Matrix();
  }

  /// States as one component after the other, each at the owned nodes of its space.
  virtual Matrix nodal_values(const ConstMatrixRef &states) const { return states; }
  /// The transpose of that, for one component.
  virtual Vector dual_of(int c, const ConstVectorRef &nodal_weights) const;
  /// States as one component after the other, each at the owned nodes of `shown`.
  Matrix at_shown_nodes(const ConstMatrixRef &states) const;

  /// result += `product` · block, with one of a field's products and for its rows.
  static void add_field_product(const SparseMatrix &product, const ConstMatrixRef &block, MatrixRef result);
  Vector l2_diagonal() const;
  /// Adds a multiple of a field's L2 product to a matrix of states.
  void add_l2(int f, double factor, SparseMatrix &matrix) const;

  /// The same unknowns on the mesh as a sample moves it.
  std::shared_ptr<const Discretisation> moved(const MovingShape &by, const Vector &sample) const;
  /// A component's space, with its nodes and faces where a sample takes them.
  std::shared_ptr<const Space> space_at(int c, const Vector &sample) const;
  /// Whether its mesh is one of many that parameters make. Choices that the mesh decides are then made alike on all.
  bool has_many_shapes() const { return shape || fixed_sample; }
  /// The space for such a choice.
  const Space &common_space(int c) const { return fixed_sample ? space_of(c).unmoved() : space_of(c); }

  /// If parameters move the mesh, the spaces are those of the unmoved one. Or else they have been moved by a sample.
  std::shared_ptr<const MovingShape> shape;
  std::optional<Vector> fixed_sample;
  std::vector<Field> fields;
  std::vector<Component> components;
  std::shared_ptr<const Layout> layout;
  /// For output: continuous elements of the highest degree, with every node of the mesh. Null without a mesh, as the
  /// components' spaces then are.
  std::shared_ptr<const Space> shown;

protected:
  Discretisation() = default;

private:
  /// Of a field that comes after those with theirs.
  void assemble_products(int f);
};

} // namespace dealrom
