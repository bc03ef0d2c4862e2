#pragma once

#include "forms/data/separation.h"
#include "forms/shape/pull_back.h"
#include "model/full_model.h"
#include "model/mesh_part.h"

namespace dealrom {

/// Makes one general quantity of a formula. As in the equations, what is linear in the unknowns becomes functionals,
/// which are projected exactly. All functions are collective.
class QuantityForms {
public:
  QuantityForms(FullModel &model, const Setting &setting);

  /// A formula in the parameters, if those move the mesh.
  Expression measure_of(const MeshPart &part, const Entry &entry);
  GeneralQuantity integral(const Datum &formula, const MeshPart &part);
  /// With `sign` −1 it is the least value.
  GeneralQuantity extreme(const Datum &formula, const MeshPart &part, double sign);
  GeneralQuantity at_point(const Datum &formula, const std::vector<double> &point);
  /// What flows into a component's equation through some faces. Where its value is prescribed, that is the residual,
  /// which counts at some named supports too. It is multiplied by `sign`.
  GeneralQuantity flux(int component, const std::set<int> &ids, const std::vector<std::string> &supports,
                       const Entry &entry, double sign);

private:
  /// A domain that holds a part, and a formula that is not zero on that part alone.
  std::pair<std::shared_ptr<const Domain>, Expression> domain_of(const MeshPart &part) const;
  void add_integral(const Datum &stated, const std::shared_ptr<const Domain> &domain, GeneralQuantity &quantity);
  void add_reaction(int component, const std::set<int> &ids, const std::vector<int> &nodes, const Entry &entry,
                    GeneralQuantity &quantity);
  /// The owned nodes of a space that lie in a part.
  static std::set<int> nodes_in(const MeshPart &part, const Space &space);
  GeneralQuantity peak(const Expression &formula, std::shared_ptr<const Sites> sites, double sign);
  /// Hands on to the model what the data of a quantity need checked.
  GeneralQuantity finished(GeneralQuantity quantity);

  FullModel &model;
  const Setting &setting;
  const Discretisation &discretisation;
  const PullBack pull_back;
  Separator separator;
};

} // namespace dealrom
