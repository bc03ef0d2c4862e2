#pragma once

#include <chrono>
#include <ostream>
#include <string>
#include <vector>

namespace dealrom {

/// Wall-clock time since its construction.
class Stopwatch {
public:
  double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(); }

private:
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
};

/// Messages for the user. Without a stream it prints nothing, which suits every rank but the first.
class Log {
public:
  explicit Log(std::ostream *stream = nullptr) : stream(stream) {}

  void info(const std::string &message) const;
  /// Prints each distinct warning once, and keeps it for the results.
  void warn(const std::string &message);
  /// The same, unless some warning begins with `subject` already.
  void warn_once(const std::string &subject, const std::string &message);
  const std::vector<std::string> &warnings() const { return given; }

private:
  std::ostream *stream;
  std::vector<std::string> given;
};

/// Reports how far a long loop is, and the time that remains. It is silent on short work.
class Progress {
public:
  Progress(const Log &log, std::string task, long total, double quiet_seconds = 5);
  void reach(long done);

private:
  const Log &log;
  std::string task;
  long total;
  double next_report;
  Stopwatch watch;
};

} // namespace dealrom
