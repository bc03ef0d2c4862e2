#pragma once

#include "core/text.h"
#include "input/input_reader.h"
#include "problems/nonlocal_diffusion/form_rows.h"

namespace dealrom::testing {

/// The nonlocal form with a horizon of 0.4, on the unit box and its collar.
struct NonlocalForm {
  static constexpr double horizon = 0.4;

  NonlocalForm(int dimension, int n_cells, const std::string &kernel_text = "constant",
               const std::string &ball_name = "no caps")
      : input(read_parameter_text(concat("set Dimension = ", dimension), "form.prm")),
        setting(input, Communicator(MPI_COMM_SELF), log), kernel({"Kernel", kernel_text, {}}, horizon, setting),
        ball(nonlocal::Balls::create(ball_name)),
        mesh(nonlocal::uniform_mesh(std::vector(dimension, -horizon), std::vector(dimension, 1.0 / n_cells),
                                    std::vector(dimension, n_cells * 9 / 5))) {}

  /// The nodes strictly inside the unit box, or all.
  std::vector<int> nodes(bool inner) const {
    std::vector<int> result;
    for (int node = 0; node < mesh.points.cols(); ++node)
      if (!inner || (mesh.points.col(node).head(mesh.dimension()).array() - 0.5).abs().maxCoeff() < 0.5 - 1e-9)
        result.push_back(node);
    return result;
  }

  void assemble(bool inner, const nonlocal::FormRows::Visitor &visit) const {
    nonlocal::FormRows(mesh, kernel, *ball).assemble(nodes(inner), visit);
  }

  Log log;
  Section input;
  Setting setting;
  nonlocal::Kernel kernel;
  std::unique_ptr<nonlocal::Ball> ball;
  nonlocal::SimplexMesh mesh;
};

} // namespace dealrom::testing
