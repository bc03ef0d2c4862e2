#pragma once

#include "core/algebra.h"

#include <filesystem>
#include <string>
#include <vector>

namespace dealrom {

/// The mesh as a viewer needs it, or one rank's share. Every node is a point, and the order does not depend on the
/// number of ranks.
struct FieldMesh {
  Matrix points;       ///< Three coordinates in each column.
  int cell_type = 0;   ///< VTK's number.
  IndexMatrix cells;   ///< The points of a cell in each column.
  IndexMatrix regions; ///< One row.
};

/// Arrays with one value for each point, or with three for one point after the other.
using PointData = std::vector<std::pair<std::string, Vector>>;

/// Splits a vector that holds one field after the other, naming each part `name + suffix`.
void add_fields(PointData &data, const std::vector<std::string> &names, const std::string &suffix,
                const ConstVectorRef &values);

/// Where a VTU file goes. Several writers may share one, each with some of the points and some of the cells.
class VtuTarget {
public:
  struct Span {
    Index first, total;
  };

  virtual ~VtuTarget() = default;
  /// Where so many items of this writer's stand among those of all.
  virtual Span span(Index n_own) = 0;
  /// All give the same text, which is written once.
  virtual void put_text(const std::string &text) = 0;
  /// Writes the bytes of one writer after the other, as base64.
  virtual void put_encoded(std::string bytes) = 0;
};

void write_vtu(VtuTarget &target, const FieldMesh &mesh, const PointData &data);
void write_vtu(const std::filesystem::path &file, const FieldMesh &mesh, const PointData &data);

/// Frames in time: `stem`-0000.vtu, …, and the `stem`.pvd that ParaView opens.
class FrameSeries {
public:
  FrameSeries(std::filesystem::path folder, std::string stem) : folder(std::move(folder)), stem(std::move(stem)) {}
  /// Returns the file to write the frame to.
  std::filesystem::path add(double time);
  void finish() const;

private:
  std::string file_name(int frame) const;

  std::filesystem::path folder;
  std::string stem, entries;
  int n_frames = 0;
};

/// Whether a level is among at most `n_frames` evenly spread ones, which include the last.
bool is_frame(int level, int n_steps, int n_frames);

} // namespace dealrom
