// Plain files, written so that a kill or a full disk never leaves half of one.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "base/pinned.hpp"

namespace bain {

using Path = std::filesystem::path;

/// An open file. Every failure is an Error that names the file and the cause.
class File : Pinned {
 public:
  /// `flags` are those of open(2).
  File(Path path, int flags);
  ~File();

  void write_at(std::int64_t offset, std::string_view bytes) const;

  /// Fewer bytes only at the end of the file.
  std::string read_at(std::int64_t offset, std::size_t size) const;

  /// Fails now if the disk cannot take a file of this size.
  void reserve(std::int64_t size) const;

  void sync() const;
  std::int64_t size() const;
  int descriptor() const { return descriptor_; }

 private:
  Path path_;
  int descriptor_;
};

/// Where a file is written before it is renamed into place.
Path partial_name(const Path& path);

void rename_file(const Path& from, const Path& to);
void remove_file(const Path& path);
void make_folder(const Path& path);
bool file_exists(const Path& path);
void write_atomically(const Path& path, std::string_view text);

}  // namespace bain
