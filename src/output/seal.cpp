// A text header in the user block of an HDF5 file, with a checksum of every byte after it. It is verified
// before HDF5 sees the file, since HDF5 trusts its own structures.
#include <fcntl.h>
#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <vector>

#include "base/error.hpp"
#include "base/mpi.hpp"
#include "output/ledger.hpp"

namespace bain {
namespace {

constexpr std::string_view opening = "bain checkpoint\nversion ";

uLong checksum(uLong sum, std::string_view bytes) {
  return crc32_z(sum, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

/// The header that the file should have. Only the first rank's result counts.
std::string header_for(MPI_Comm comm, const Path& path, int version) {
  constexpr std::int64_t block = 1 << 20;
  std::array<std::int64_t, 2> mine{};  // The sum and length of this rank's part.
  together(comm, [&] {
    const File file(path, O_RDONLY);
    const auto [first, end] = even_share(comm, std::max<std::int64_t>(file.size() - seal_bytes, 0));
    mine[1] = end - first;
    for (std::int64_t done = 0; done < mine[1]; done += block) {
      mine[0] = static_cast<std::int64_t>(
          checksum(mine[0], file.read_at(seal_bytes + first + done, std::min(block, mine[1] - done))));
    }
  });
  std::vector<std::array<std::int64_t, 2>> parts(rank_of(comm) == 0 ? size_of(comm) : 0);
  MPI_Gather(mine.data(), 2, MPI_INT64_T, parts.data(), 2, MPI_INT64_T, 0, comm);

  std::string header = fmt::format("{}{}\n", opening, version);
  uLong sum = checksum(0, header);
  std::int64_t length = 0;
  for (const auto& [part_sum, part_length] : parts) {
    sum = crc32_combine(sum, part_sum, part_length);
    length += part_length;
  }
  header += fmt::format("bytes {}\ncrc32 {:08x}\n", length, sum);
  header.resize(seal_bytes);
  return header;
}

}  // namespace

void seal(MPI_Comm comm, const Path& path, int version) {
  const std::string header = header_for(comm, path, version);
  on_first_rank(comm, [&] {
    const File file(path, O_WRONLY);
    file.write_at(0, header);
    file.sync();
  });
}

std::optional<int> sealed_version(MPI_Comm comm, const Path& path) {
  std::string found;
  on_first_rank(comm, [&] { found = File(path, O_RDONLY).read_at(0, seal_bytes); });
  broadcast(comm, found);
  if (!found.starts_with(opening)) return {};
  const auto version = static_cast<int>(std::strtol(&found[opening.size()], nullptr, 10));
  if (version < 1) return {};
  const std::string expected = header_for(comm, path, version);
  if (on_any_rank(comm, rank_of(comm) == 0 && expected != found)) return {};
  return version;
}

}  // namespace bain
