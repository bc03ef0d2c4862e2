#pragma once

#include "mesh/files/mesh_source.h"

#include <map>

namespace dealrom {

/// A keyword line of an Abaqus or CalculiX deck, with its lines of data.
struct Card {
  struct Line {
    /// Between the commas, without quotation marks, and without empty ones at the end.
    std::vector<std::string_view> fields() const;

    std::string_view text;
    Scanner place;
  };

  bool has(const std::string &name) const { return options.count(name) > 0; }
  /// Empty if it is not there.
  std::string option(const std::string &name) const { return has(name) ? options.at(name) : ""; }

  std::string keyword; ///< As `letters_of` gives it, like the options' names.
  std::map<std::string, std::string> options;
  Scanner place;
  std::vector<Line> lines;
};

/// The cards of a deck and of the files that it includes, without those of its steps.
std::vector<Card> read_cards(MeshSource &source);

} // namespace dealrom
