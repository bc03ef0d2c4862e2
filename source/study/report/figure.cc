#include "study/report/figures.h"

#include "core/text.h"

#include <iomanip>

namespace dealrom::report {

std::string extremes_text(double least, double greatest) {
  const double size = std::max(std::abs(least), std::abs(greatest));
  const double hidden = least < greatest && std::isfinite(size) ? std::log10(size / (greatest - least)) : 0;
  const int digits = 4 + static_cast<int>(std::clamp(hidden, 0.0, 8.0));
  return concat(std::setprecision(digits), "From ", least + 0.0, " to ", greatest + 0.0);
}

Figure::Figure(const std::string &title, const std::string &note, const std::string &x_label,
               const std::string &y_label, bool logarithmic)
    : json{{"title", title},
           {"note", note},
           {"x", {{"label", x_label}}},
           {"y", {{"label", y_label}, {"logarithmic", logarithmic}}},
           {"series", Figures::array()}} {}

Figure &Figure::add(const std::string &label, Style style, const ConstVectorRef &x, const ConstVectorRef &y) {
  constexpr std::array names{"line", "dashed", "dots", "line and dots", "steps", "limit"};
  const bool logarithmic = json["y"]["logarithmic"];
  const Index stretch = style == Style::dots ? 1 : x.size() / 600 + 1;
  Figures points = Figures::array();
  for (Index first = 0; first < x.size(); first += stretch) {
    const auto values = y.segment(first, std::min(stretch, x.size() - first));
    Index lowest = 0;
    Index highest = 0;
    values.minCoeff(&lowest);
    values.maxCoeff(&highest);
    for (const Index k : std::set{first + lowest, first + highest})
      if (std::isfinite(y[k]) && (!logarithmic || y[k] > 0))
        points.push_back(Figures::array({x[k], y[k]}));
  }
  if (!points.empty())
    json["series"].push_back({{"label", label}, {"style", names[static_cast<int>(style)]}, {"points", points}});
  return *this;
}

void Figure::end(Figures &figures) const {
  const auto &series = json["series"];
  if (json.contains("image") ||
      std::any_of(series.begin(), series.end(), [](const auto &one) { return one["style"] != "limit"; }))
    figures.push_back(json);
}

} // namespace dealrom::report
