#include "mesh/files/abaqus_cards.h"

#include "core/text.h"

#include <algorithm>

namespace dealrom {
namespace {

class CardReader {
public:
  explicit CardReader(MeshSource &source) : source(source) {}

  void read(Scanner text) {
    while (text.has_lines()) {
      const std::string_view line = trimmed_view(text.line());
      if (line.empty() || line.substr(0, 2) == "**")
        continue;
      if (line[0] == '*')
        take(keyword_line(line, text));
      else if (!in_step && !cards.empty())
        cards.back().lines.push_back({line, text});
    }
  }

  std::vector<Card> cards;

private:
  /// A line that ends in a comma goes on in the next, if that has options and no data.
  static Card keyword_line(std::string_view line, Scanner &text) {
    std::vector<std::string_view> fields = Card::Line{line, text}.fields();
    Card card{letters_of(std::string(fields[0])), {}, text, {}};
    for (Scanner ahead = text; line.back() == ',' && ahead.has_lines(); text = ahead) {
      line = trimmed_view(ahead.line());
      const std::string word = letters_of(std::string(line));
      if (word.empty() || line[0] == '*' ||
          (line.find('=') == std::string::npos && word != "generate" && word != "internal"))
        break;
      for (const std::string_view field : Card::Line{line, text}.fields())
        fields.push_back(field);
    }
    for (std::size_t i = 1; i < fields.size(); ++i) {
      const std::size_t equals = std::min(fields[i].find('='), fields[i].size());
      std::string value(trimmed_view(fields[i].substr(std::min(equals + 1, fields[i].size()))));
      value.erase(std::remove(value.begin(), value.end(), '"'), value.end());
      card.options[letters_of(std::string(fields[i].substr(0, equals)))] = value;
    }
    return card;
  }

  void take(const Card &card) {
    const bool ends_step = card.keyword == "endstep";
    in_step = (in_step || card.keyword == "step") && !ends_step;
    if (in_step)
      return;
    if (card.keyword != "include")
      cards.push_back(card);
    if (card.keyword == "include" || (card.has("input") && (card.keyword == "node" || card.keyword == "element")))
      source.include(card.option("input"), card.place, [&](const Scanner &inner) { read(inner); });
  }

  MeshSource &source;
  bool in_step = false;
};

} // namespace

std::vector<std::string_view> Card::Line::fields() const {
  std::vector<std::string_view> result;
  bool quoted = false;
  for (std::size_t from = 0, to = 0; to <= text.size(); ++to)
    if (to == text.size() || (text[to] == ',' && !quoted)) {
      const std::string_view field = trimmed_view(text.substr(from, to - from));
      result.push_back(field.size() > 1 && field[0] == '"' && field.find('"', 1) == field.size() - 1
                           ? field.substr(1, field.size() - 2)
                           : field);
      from = to + 1;
    } else
      quoted = quoted != (text[to] == '"');
  while (!result.empty() && result.back().empty())
    result.pop_back();
  return result;
}

std::vector<Card> read_cards(MeshSource &source) {
  CardReader reader(source);
  reader.read(source.main().scanner());
  return std::move(reader.cards);
}

} // namespace dealrom
