#include "output/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "base/error.hpp"

namespace bain {
namespace {

/// A folder that cannot be used at all is the user's choice; anything else is the machine's doing.
[[noreturn]] void fail(const char* action, const Path& path, int code) {
  const std::string message = fmt::format("cannot {} {}: {}", action, path.string(), std::strerror(code));
  if (code == ENOSPC || code == EDQUOT || code == EFBIG) {
    throw Failure(message + ". The disk is full or limited; make room, then go on with --restart");
  }
  if (code == EACCES || code == EPERM || code == EROFS || code == ENOTDIR || code == EEXIST ||
      code == ENOENT || code == ENAMETOOLONG || code == EISDIR || code == EINVAL) {
    throw InputError(message + "; give --out a folder that you can write to");
  }
  throw Failure(message);
}

}  // namespace

File::File(Path path, int flags)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), flags | O_CLOEXEC, 0666)) {
  if (descriptor_ >= 0) return;
  if ((flags & O_ACCMODE) != O_RDONLY) fail("write", path_, errno);
  throw InputError(fmt::format("cannot read {}: {}", path_.string(), std::strerror(errno)));
}

File::~File() { close(descriptor_); }

void File::write_at(std::int64_t offset, std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t done = pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (done < 0 && errno == EINTR) continue;
    if (done < 0) fail("write", path_, errno);
    bytes.remove_prefix(done);
    offset += done;
  }
}

std::string File::read_at(std::int64_t offset, std::size_t size) const {
  std::string bytes(size, '\0');
  std::size_t filled = 0;
  while (filled < size) {
    const ssize_t done =
        pread(descriptor_, &bytes[filled], size - filled, offset + static_cast<std::int64_t>(filled));
    if (done < 0 && errno == EINTR) continue;
    if (done < 0) fail("read", path_, errno);
    if (done == 0) break;
    filled += done;
  }
  bytes.resize(filled);
  return bytes;
}

void File::reserve(std::int64_t size) const {
  // Not posix_fallocate: where the file system lacks this call, as NFS and Lustre may, that writes to every
  // block.
  int code = fallocate(descriptor_, 0, 0, size) == 0 ? 0 : errno;
  struct statvfs disk {};
  if ((code == EOPNOTSUPP || code == ENOSYS) && fstatvfs(descriptor_, &disk) == 0 && disk.f_blocks > 0 &&
      std::cmp_less(disk.f_bavail * disk.f_frsize, size))
    code = ENOSPC;
  if (code == ENOSPC || code == EDQUOT || code == EFBIG) fail("write", path_, code);
}

void File::sync() const {
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail("write", path_, errno);
}

std::int64_t File::size() const { return lseek(descriptor_, 0, SEEK_END); }

Path partial_name(const Path& path) { return path.string() + ".partial"; }

void rename_file(const Path& from, const Path& to) {
  if (std::rename(from.c_str(), to.c_str()) != 0) fail("write", to, errno);
}

void remove_file(const Path& path) {
  if (unlink(path.c_str()) != 0 && errno != ENOENT) fail("remove", path, errno);
}

void make_folder(const Path& path) {
  std::error_code problem;
  std::filesystem::create_directories(path, problem);
  if (problem) fail("make the folder", path, problem.value());
}

bool file_exists(const Path& path) { return access(path.c_str(), F_OK) == 0; }

void write_atomically(const Path& path, std::string_view text) {
  const Path partial = partial_name(path);
  try {
    const File file(partial, O_WRONLY | O_CREAT | O_TRUNC);
    file.write_at(0, text);
    file.sync();
  } catch (const Error&) {
    unlink(partial.c_str());
    throw;
  }
  rename_file(partial, path);
}

}  // namespace bain
