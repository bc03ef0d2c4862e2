#include "core/log.h"

#include "core/text.h"

#include <algorithm>

namespace dealrom {

void Log::info(const std::string &message) const {
  if (stream != nullptr)
    *stream << message + "\n" << std::flush;
}

void Log::warn(const std::string &message) {
  if (std::find(given.begin(), given.end(), message) != given.end())
    return;
  given.push_back(message);
  info("Warning: " + message);
}

void Log::warn_once(const std::string &subject, const std::string &message) {
  if (std::none_of(given.begin(), given.end(), [&](const std::string &old) { return old.rfind(subject, 0) == 0; }))
    warn(message);
}

Progress::Progress(const Log &log, std::string task, long total, double quiet_seconds)
    : log(log), task(std::move(task)), total(total), next_report(quiet_seconds) {}

void Progress::reach(long done) {
  const double elapsed = watch.seconds();
  if (elapsed < next_report || done <= 0 || done >= total)
    return;
  next_report = elapsed + std::clamp(elapsed / 4, 5.0, 60.0);
  const double remaining = elapsed * static_cast<double>(total - done) / static_cast<double>(done);
  log.info(concat("  ", task, ": ", done, " of ", total, ", about ", duration_text(remaining), " left"));
}

} // namespace dealrom
