#pragma once

#include "reductors/saddle/ordered_modes.h"

namespace dealrom {

/// The reduced flows of all sizes that one treatment of the convection makes from OrderedModes.
class ModelFamily {
public:
  struct Sizes {
    Index n_modes, n_pressure_modes;
    Index n_terms; ///< Of the convection: products, or modes of its snapshots.
  };

  virtual ~ModelFamily() = default;
  virtual Index max_terms() const = 0;
  virtual ReducedModel model(const Sizes &sizes) = 0;
};

/// Divergence-free velocities, a tensor of the products that matter for the relative error `floor`, and the pressure
/// recovered afterwards.
std::unique_ptr<ModelFamily> make_tensor_family(const OrderedModes &modes, double floor, double accuracy);

/// Saddle point systems with supremizers, whose convection is assembled on a sample mesh or, for `quadrature`, on the
/// whole mesh. `learnt` has seen the convection's snapshots.
std::unique_ptr<ModelFamily> make_sampled_family(const OrderedModes &modes, std::unique_ptr<HyperReduction> learnt,
                                                 const ReductionOptions &options, double accuracy);

} // namespace dealrom
