#pragma once

#include "input/parameter_space.h"

#include <gtest/gtest.h>

#include <filesystem>

#include <unistd.h>

namespace dealrom::testing {

inline const std::filesystem::path project = PROJECT_FOLDER;

/// A folder that is removed with this object.
struct TemporaryFolder {
  TemporaryFolder() {
    std::string name = std::filesystem::temp_directory_path() / "dealrom-test-XXXXXX";
    path = ::mkdtemp(name.data());
  }
  ~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }
  TemporaryFolder(const TemporaryFolder &) = delete;
  TemporaryFolder &operator=(const TemporaryFolder &) = delete;

  std::filesystem::path path;
};

/// Entries between −1 and 1.
inline Matrix random_matrix(Index rows, Index columns, std::mt19937_64 &generator) {
  Matrix matrix(rows, columns);
  for (double &entry : matrix.reshaped())
    entry = 2 * uniform(generator) - 1;
  return matrix;
}

/// Whether `action` throws an `Error` whose message holds `part`.
template <typename Error = InputError, typename Action>
::testing::AssertionResult fails_with(const std::string &part, const Action &action) {
  try {
    action();
  } catch (const Error &error) {
    if (std::string(error.what()).find(part) != std::string::npos)
      return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure() << "the message is: " << error.what();
  }
  return ::testing::AssertionFailure() << "nothing was thrown, in place of: " << part;
}

#define EXPECT_WITHIN(value, reference, share) EXPECT_NEAR(value, reference, (share)*std::abs(reference))

} // namespace dealrom::testing
