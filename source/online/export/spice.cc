#include "online/export/exports.h"

#include "core/text.h"

#include <dealrom/core/version.h>

namespace dealrom {
namespace {

/// Each state is the voltage of a capacitor, and each entry of a matrix a controlled current source.
class Netlist {
public:
  Netlist(const Component &component, const online::StateSpace &system)
      : component(component), system(system), n(count(system.x0)), m(count(system.inputs)), scales(n) {
    // A volt at a state's node then moves some output by one of its units, which suits SPICE's absolute tolerances.
    for (int i = 0; i < n; ++i) {
      for (int q = 0; q < count(system.outputs); ++q)
        scales[i] = std::max(scales[i], std::abs(system.c[q * n + i]));
    }
    const double largest = n > 0 ? *std::max_element(scales.begin(), scales.end()) : 0;
    for (double &scale : scales)
      scale = largest > 0 ? std::max(scale, 1e-6 * largest) : 1;
  }

  std::string text() {
    add_heading();
    for (int k = 0; k + 1 < m; ++k)
      if (is_current(system.inputs[k])) {
        line("Vin", k, " ", input_pin(k), " ref 0");
        line("Hin", k, " u", k, " 0 Vin", k, " 1");
      } else
        line("Ein", k, " u", k, " 0 ", input_pin(k), " ref 1");
    line("Vone u", m - 1, " 0 1");
    for (int i = 0; i < n; ++i)
      add_state(i);
    for (int q = 0; q < count(system.outputs); ++q) {
      const std::string node = concat("y", q);
      line("R", node, " ", node, " 0 1");
      add_sources(node, system.c.data() + q * n, &system.d[q * m], 1, -1);
      line(is_current(system.outputs[q]) ? "Gout" : "Eout", q, " ", output_pin(q), " ref ", node, " 0 1");
    }
    line(".ends ", component.name);
    return lines;
  }

private:
  template <typename... Parts>
  void line(const Parts &...parts) {
    lines += concat(parts..., "\n");
  }
  bool is_current(const std::string &name) const {
    const std::vector<std::string> &currents = component.model.versatility.currents;
    return std::count(currents.begin(), currents.end(), name) > 0;
  }
  // SPICE ignores letter case, so the numbers keep the pins apart.
  std::string input_pin(int k) const { return concat("in", k + 1, "_", system.inputs[k]); }
  std::string output_pin(int q) const { return concat("out", q + 1, "_", system.outputs[q]); }

  void add_heading() {
    line("* ", component.name, ": a reduced model with ", counted(n, "state"), ", written by dealrom " DEALROM_VERSION);
    if (component.sample.size() > 0)
      line("* At ", component.sample_text());
    std::string pins;
    for (int k = 0; k + 1 < m; ++k) {
      pins += " " + input_pin(k);
      line("* ", input_pin(k), " takes ", system.inputs[k], " as ",
           is_current(system.inputs[k]) ? "the current into it" : "its voltage");
    }
    for (int q = 0; q < count(system.outputs); ++q) {
      pins += " " + output_pin(q);
      line("* ", output_pin(q), " gives ", system.outputs[q], " as ",
           is_current(system.outputs[q]) ? "the current that it draws" : "its voltage");
    }
    line("* Voltages are against ref, and currents return through it.");
    line(".subckt ", component.name, pins, " ref");
  }

  void add_state(int i) {
    const std::string node = concat("x", i);
    const double own = system.a[i * n + i];
    const double capacity = own < 0 ? -1 / own : 1;
    const std::string start = exact_text(scales[i] * system.x0[i]);
    line("C", node, " ", node, " 0 ", exact_text(capacity), " ic=", start);
    // A state that does not decay by itself still needs a path to the ground.
    line("R", node, " ", node, " 0 ", own < 0 ? "1" : "1e15");
    line(".ic v(", node, ")=", start);
    add_sources(node, &system.a[i * n], &system.b[i * m], capacity * scales[i], own < 0 ? i : -1);
  }

  void add_sources(const std::string &node, const double *of_states, const double *of_inputs, double factor, int but) {
    for (int j = 0; j < n + m; ++j)
      if (const double gain = factor * (j < n ? of_states[j] / scales[j] : of_inputs[j - n]); gain != 0 && j != but) {
        const std::string control = j < n ? concat("x", j) : concat("u", j - n);
        line("G", node, control, " 0 ", node, " ", control, " 0 ", exact_text(gain));
      }
  }

  const Component &component;
  const online::StateSpace &system;
  const int n, m;
  std::vector<double> scales;
  std::string lines;
};

} // namespace

std::string spice_subcircuit(const Component &component, const online::StateSpace &system) {
  return Netlist(component, system).text();
}

} // namespace dealrom
