#pragma once

#include "study/results.h"

namespace dealrom::report {

/// What draw.js takes: a list of figures, each with a title, a note, two axes, series of points and perhaps an image.
using Figures = nlohmann::ordered_json;

enum class Style { line, dashed, dots, line_and_dots, steps, limit };

/// Builds one figure.
class Figure {
public:
  Figure(const std::string &title, const std::string &note, const std::string &x_label, const std::string &y_label,
         bool logarithmic = false);

  /// It leaves out what the axes cannot show, and thins a long series, keeping the extremes of each stretch.
  Figure &add(const std::string &label, Style style, const ConstVectorRef &x, const ConstVectorRef &y);
  /// Appends it, unless it shows nothing.
  void end(Figures &figures) const;

  nlohmann::ordered_json json;
};

/// "From 1.5 to 2.25", with the digits that tell them apart.
std::string extremes_text(double least, double greatest);

Figures accuracy_figures(const Results &results);
Figures quantity_figures(const Results &results);
/// Each quantity against each parameter.
Figures sweep_figures(const Results &results, int quantity);
/// It is collective.
Figures field_figures(const Results &results, const FieldOutput &output, const Regions &names);

} // namespace dealrom::report
