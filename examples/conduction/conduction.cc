// Heat conduction in a ceramic, which conducts less well as it gets hotter.
#include <dealrom/plugin.h>

using namespace dealrom::plugin;

/// Adds −div(k(T) grad T) to the equation of the field T. The parameter file gives all its other terms.
struct Conduction {
  std::vector<std::string> fields{"T"};
  std::vector<Coefficient> coefficients{{"Conductivity", "1", "k0 in k(T) = k0/(1 + beta T)."},
                                        {"Temperature coefficient", "0", "beta."}};

  template <typename Number>
  void residual(Cell<Number> &cell) const {
    for (int q = 0; q < cell.n_points(); ++q) {
      const Number k = cell.coefficient(0, q) / (1 + cell.coefficient(1, q) * cell.value(0, q));
      const std::array<Number, 3> gradient = cell.gradient(0, q);
      for (int i = 0; i < cell.n_shapes(); ++i)
        cell.add(0, i, k * dot(gradient, cell.shape_grad(i, q)) * cell.JxW(q));
    }
  }
};

const bool registered = add_problem<Conduction>("conduction");
