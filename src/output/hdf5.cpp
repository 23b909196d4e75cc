#include "output/hdf5.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/error.hpp"
#include "base/mpi.hpp"

namespace bain {
namespace {

[[noreturn]] void fail(const std::string& file) {
  std::string cause = "no cause given";
  const auto innermost = [](unsigned depth, const H5E_error2_t* error, void* text) {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return herr_t{0};
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, innermost, &cause);
  throw Failure(
      fmt::format("HDF5 failed on {}: {}; check the disk", file, cause.substr(0, cause.find('\n'))));
}

Hdf5Handle parallel_access(MPI_Comm comm) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  MPI_Info hints = MPI_INFO_NULL;
  MPI_Info_create(&hints);
  MPI_Info_set(hints, "OMPIO_SHAREDFP_RELAXED_ORDERING", "true");  // See MpiRuntime.
  H5Pset_fapl_mpio(access, comm, hints);
  MPI_Info_free(&hints);
  // The 1.8 format allows attributes of any size, and every reader in use opens it.
  H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
  return access;
}

Hdf5Handle text_type(std::size_t size) {
  Hdf5Handle type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, size + 1);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

/// Each rank tries the path itself: one that cannot reach it would leave the others waiting inside MPI-IO.
void try_room(MPI_Comm comm, const Path& path, std::int64_t bytes) {
  on_first_rank(comm, [&] {
    remove_file(path);
    File(path, O_WRONLY | O_CREAT).reserve(bytes);
  });
  together(comm, [&] {
    rlimit limit{};
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < static_cast<rlim_t>(bytes)) {
      throw Failure(
          fmt::format("cannot write {}: rank {} may not write files that large; raise its ulimit -f",
                      path.string(), rank_of(comm)));
    }
    if (access(path.c_str(), W_OK) != 0) {
      throw Failure(fmt::format("rank {} cannot write {}; give --out a folder that all ranks share",
                                rank_of(comm), path.string()));
    }
  });
}

}  // namespace

Dataset::Dataset(Hdf5Handle handle, std::string file) : handle_(std::move(handle)), file_(std::move(file)) {
  H5Sget_simple_extent_dims(Hdf5Handle(H5Dget_space(handle_)), shape_, nullptr);
}

void Dataset::transfer(std::int64_t first_row, std::size_t size,
                       const std::function<herr_t(hid_t, hid_t)>& move) const {
  if (size == 0) return;
  const hsize_t start[2] = {static_cast<hsize_t>(first_row), 0};
  const hsize_t count[2] = {size / shape_[1], shape_[1]};
  const Hdf5Handle file(H5Dget_space(handle_));
  const Hdf5Handle memory(H5Screate_simple(shape_[1] == 1 ? 1 : 2, count, nullptr));
  if (H5Sselect_hyperslab(file, H5S_SELECT_SET, start, nullptr, count, nullptr) < 0 || move(memory, file) < 0)
    fail(file_);
}

Hdf5File::Hdf5File(MPI_Comm comm, const Path& path)
    : comm_(comm), path_(path), handle_(H5Fopen(path.c_str(), H5F_ACC_RDONLY, parallel_access(comm))) {
  expect(handle_ >= 0, "an HDF5 header");
}

Hdf5File::Hdf5File(MPI_Comm comm, const Path& path, int user_block) : comm_(comm), path_(path) {
  const Hdf5Handle creation(H5Pcreate(H5P_FILE_CREATE));
  H5Pset_userblock(creation, user_block);
  const Hdf5Handle access = parallel_access(comm);
  handle_ = Hdf5Handle(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, access));
  require(handle_ >= 0);
}

void Hdf5File::write(MPI_Comm comm, const Path& path, std::int64_t bytes, int user_block,
                     const std::function<void(const Hdf5File&)>& fill) {
  constexpr std::int64_t metadata = 48 << 10;
  const Path partial = partial_name(path);
  try {
    try_room(comm, partial, bytes + metadata);
    Hdf5File file(comm, partial, user_block);
    fill(file);
    file.require(file.handle_.close());
    together(comm, [&] { File(partial, O_WRONLY).sync(); });
  } catch (const Error&) {
    if (rank_of(comm) == 0) unlink(partial.c_str());
    throw;
  }
}

void Hdf5File::require(bool success) const {
  together(comm_, [&] {
    if (!success) fail(path_);
  });
}

Dataset Hdf5File::create(const std::string& name, hid_t type, std::int64_t rows, int columns,
                         const std::string& unit) const {
  const hsize_t shape[2] = {static_cast<hsize_t>(rows), static_cast<hsize_t>(columns)};
  const Hdf5Handle space(H5Screate_simple(columns == 1 ? 1 : 2, shape, nullptr));
  const Hdf5Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  Hdf5Handle dataset(H5Dcreate2(handle_, name.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
  require(dataset >= 0);
  set_text(dataset, "units", unit);
  return {std::move(dataset), path_};
}

void Hdf5File::expect(bool found, const std::string& name) const {
  if (on_any_rank(comm_, !found))
    throw InputError(fmt::format("{} lacks {} of the right type and size; restore a copy", path_, name));
}

Dataset Hdf5File::open(const std::string& name, int columns, std::optional<std::int64_t> rows) const {
  Hdf5Handle dataset(H5Dopen2(handle_, name.c_str(), H5P_DEFAULT));
  expect(dataset >= 0, name);
  const Hdf5Handle space(H5Dget_space(dataset));
  const H5T_class_t type = H5Tget_class(Hdf5Handle(H5Dget_type(dataset)));
  expect(H5Sget_simple_extent_ndims(space) == (columns == 1 ? 1 : 2) &&
             (type == H5T_INTEGER || type == H5T_FLOAT),
         name);
  hsize_t shape[2] = {0, 1};
  hsize_t file_bytes = 0;
  H5Sget_simple_extent_dims(space, shape, nullptr);
  H5Fget_filesize(handle_, &file_bytes);
  const bool stored = shape[0] <= std::min(file_bytes, H5Dget_storage_size(dataset)) / columns;
  expect(stored && std::cmp_equal(shape[1], columns) && (!rows || std::cmp_equal(shape[0], *rows)), name);
  return {std::move(dataset), path_};
}

void Hdf5File::set_text(hid_t object, const std::string& name, const std::string& text) const {
  set_value(object, name, text_type(text.size()), text.c_str());
}

void Hdf5File::set_value(hid_t object, const std::string& name, hid_t type, const void* value) const {
  const Hdf5Handle space(H5Screate(H5S_SCALAR));
  const Hdf5Handle attribute(H5Acreate2(object, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT));
  require(attribute >= 0 && H5Awrite(attribute, type, value) >= 0);
}

void Hdf5File::get(const std::string& name, std::string& text) const {
  const Hdf5Handle attribute(H5Aopen(handle_, name.c_str(), H5P_DEFAULT));
  text.resize(attribute >= 0 ? H5Aget_storage_size(attribute) : 0);
  expect(!text.empty(), name);
  get_value(name, text_type(text.size() - 1), text.data());
  text.pop_back();
}

void Hdf5File::get_value(const std::string& name, hid_t type, void* value) const {
  const Hdf5Handle attribute(H5Aopen(handle_, name.c_str(), H5P_DEFAULT));
  const bool single =
      attribute >= 0 && H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute))) == 1;
  expect(single && H5Aread(attribute, type, value) >= 0, name);
}

}  // namespace bain
