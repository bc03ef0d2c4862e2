#pragma once

#include "core/csr.h"
#include "forms/setting.h"

namespace dealrom {

/// The `Matrices` subsection, with what its files hold. Every rank has all of it.
struct MatrixEntries {
  /// A matrix or some vectors, from one file.
  struct Piece {
    Entry entry; ///< Its text is the file as it was written.
    Expression weight;
    Csr matrix;
  };

  explicit MatrixEntries(Setting &setting);

  Index size = 0;
  std::vector<Piece> inertia, capacity, stiffness;
  /// These have a column for each vector.
  std::vector<Piece> loads, outputs, initial_state, initial_rate;
  std::vector<Expression> load_weights; ///< For each column of the loads.
  std::vector<Entry> output_names;
  Expression initial_value;
};

} // namespace dealrom
