#pragma once

#include "online/file/archive.h"
#include "online/reduced_model.h"

namespace dealrom {

/// The latest version. doc/model-file.md describes it, and how the earlier ones differ.
constexpr int model_format_version = 10;

/// What turns a reduced state into fields on the mesh.
struct FieldBasis {
  FieldMesh mesh;
  Matrix vectors;       ///< One column for each entry of the state, holding one field after the other.
  Matrix unknowns = {}; ///< For a user's program: the same columns as its states, in their `EntryOrder`.
  /// For the model's shape and its derived fields: the points on the unmoved mesh.
  Places places = {};
  Matrix derivatives = {}; ///< For the latter: the columns' `NodalState::derivatives`.
};

void describe(Archive node, ReducedModel &model);
void describe(Archive node, FieldBasis &fields);
void describe(Archive node, ProgramRecord &program);
void describe(Archive node, PluginNeeds &plugins);

/// The earliest version that holds all of a model, so that more releases can read it.
int version_for(const ReducedModel &model);
/// The names in the formulas of a model's part of a manifest.
Symbols symbols_of(const nlohmann::json &model, std::int64_t version);

/// A model with every formula that a file would hold of it replaced by its image.
ReducedModel rewritten(ReducedModel model, const Rewrite &rewrite);

} // namespace dealrom
