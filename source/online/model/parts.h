#pragma once

#include <dealrom/online/model.h>

#include "online/batch/batch.h"
#include "online/batch/block_estimate.h"
#include "online/file/model_file.h"
#include "online/gradient/gradients.h"
#include "online/quantity_bounds.h"
#include "online/system/signals.h"

#include <list>
#include <mutex>

namespace dealrom::online {

inline std::vector<double> listed(const Vector &values) {
  return {values.begin(), values.end()};
}

/// These throw an InputError: for a value that is not finite, for a sample that is not of the model's length either,
/// and for one at which the mesh folds too.
void check_finite(const ReducedModel &model, const double *values, std::size_t n_values);
void check_sample(const ReducedModel &model, const std::vector<double> &sample);
void check_unfolded(const ReducedModel &model, const std::vector<double> &sample);

struct Model::Shared {
  /// What all runs of a model share.
  struct File : ModelFile {
    using ModelFile::ModelFile;
    std::mutex mutex;
    std::optional<FieldBasis> fields;
  };

  explicit Shared(std::shared_ptr<File> opened, const std::optional<Run> &run = {})
      : file(std::move(opened)), is_driven(run),
        driven(run || !file->model.parameters.inputs.empty()
                   ? std::make_unique<DrivenModel>(file->model, run.value_or(Run()))
                   : nullptr),
        model(driven ? driven->model : file->model) {
    for (const InputSignal &input : file->model.parameters.inputs)
      inputs.push_back({input.name, input.lower, input.upper, input.shortest_time});
  }

  const FieldBasis &field_basis() {
    const std::lock_guard lock(file->mutex);
    return file->fields ? *file->fields : file->fields.emplace(file->read_fields());
  }

  const std::shared_ptr<File> file;
  const bool is_driven;
  const std::unique_ptr<const DrivenModel> driven; ///< Null if the model is solved as it is stored.
  const ReducedModel &model;
  std::vector<Input> inputs;
  TangentModels tangents{model};
};

/// Work spaces that no solve is using.
struct Model::Pool {
  struct Workspace {
    explicit Workspace(const ReducedModel &model) : solver(model) {
      if (model.shape)
        guard.emplace(*model.shape, model.parameters);
      if (BlockEstimate::suits(model))
        block_estimate.emplace(model);
    }
    /// The solver, for a sample at which the mesh does not fold.
    ReducedSolver &solver_at(const double *sample) {
      if (guard)
        guard->check(sample);
      return solver;
    }
    std::optional<FoldGuard> guard;
    ReducedSolver solver;
    std::optional<BlockEstimate> block_estimate;
    std::optional<Gradients> gradients;
    std::optional<bool> suits_batch;
    std::optional<Batch> batch;
    std::optional<QuantityBounds> bounds;
  };

  /// Takes a work space out of the pool for as long as it lives.
  class Lease {
  public:
    Lease(Pool &pool, const ReducedModel &model) : pool(pool) {
      if (const std::lock_guard lock(pool.mutex); !pool.idle.empty())
        held.splice(held.end(), pool.idle, pool.idle.begin());
      if (held.empty())
        held.emplace_back(model);
    }
    ~Lease() {
      const std::lock_guard lock(pool.mutex);
      pool.idle.splice(pool.idle.begin(), held);
    }
    Lease(const Lease &) = delete;
    Lease &operator=(const Lease &) = delete;
    Workspace &operator*() { return held.front(); }
    Workspace *operator->() { return &held.front(); }

  private:
    Pool &pool;
    std::list<Workspace> held;
  };

  std::mutex mutex;
  std::list<Workspace> idle;
};

} // namespace dealrom::online
