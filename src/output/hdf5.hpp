// Parallel HDF5. Every call is collective, and fails on all ranks or on none.
#pragma once

#include <hdf5.h>
#include <mpi.h>

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "output/files.hpp"

namespace bain {

class Hdf5Handle {
 public:
  Hdf5Handle() = default;
  explicit Hdf5Handle(hid_t id) : id_(id) {}
  Hdf5Handle(Hdf5Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Hdf5Handle& operator=(Hdf5Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Hdf5Handle() { close(); }

  operator hid_t() const { return id_; }  // NOLINT(google-explicit-constructor): it stands for the id.
  bool close() { return id_ < 0 || H5Idec_ref(std::exchange(id_, H5I_INVALID_HID)) >= 0; }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

template <class T>
hid_t hdf5_type() {
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  if constexpr (std::is_same_v<T, float>) return H5T_NATIVE_FLOAT;
  if constexpr (std::is_same_v<T, std::int64_t>) return H5T_NATIVE_INT64;
  if constexpr (std::is_same_v<T, std::int32_t>) return H5T_NATIVE_INT32;
  if constexpr (std::is_same_v<T, char>) return H5T_NATIVE_CHAR;
  return H5I_INVALID_HID;
}

/// A table of `rows` × `columns`; one column makes a plain list.
class Dataset {
 public:
  Dataset(Hdf5Handle handle, std::string file);

  std::int64_t rows() const { return static_cast<std::int64_t>(shape_[0]); }

  /// These two are not collective, and throw on the calling rank: put them inside `together`.
  template <class T>
  void write(std::int64_t first_row, std::span<const T> values) const {
    transfer(first_row, values.size(), [&](hid_t memory, hid_t file) {
      return H5Dwrite(handle_, hdf5_type<T>(), memory, file, H5P_DEFAULT, values.data());
    });
  }

  template <class T>
  void read(std::int64_t first_row, std::span<T> values) const {
    transfer(first_row, values.size(), [&](hid_t memory, hid_t file) {
      return H5Dread(handle_, hdf5_type<T>(), memory, file, H5P_DEFAULT, values.data());
    });
  }

 private:
  void transfer(std::int64_t first_row, std::size_t size,
                const std::function<herr_t(hid_t, hid_t)>& move) const;

  Hdf5Handle handle_;
  std::string file_;
  hsize_t shape_[2] = {0, 1};
};

class Hdf5File {
 public:
  /// Opens a file to read.
  Hdf5File(MPI_Comm comm, const Path& path);

  /// Makes `partial_name(path)`, lets `fill` write up to `bytes` of data, and closes and syncs it; the caller
  /// renames it. HDF5 cannot back out of a full disk, so the room is tried first. The file starts with
  /// `user_block` free bytes.
  static void write(MPI_Comm comm, const Path& path, std::int64_t bytes, int user_block,
                    const std::function<void(const Hdf5File&)>& fill);

  Dataset create(const std::string& name, hid_t type, std::int64_t rows, int columns,
                 const std::string& unit) const;

  /// What a file lacks, or has in another shape, is bad input. It must store all that it claims to hold.
  Dataset open(const std::string& name, int columns, std::optional<std::int64_t> rows = {}) const;

  bool has_dataset(const std::string& name) const {
    return H5Lexists(handle_, name.c_str(), H5P_DEFAULT) > 0;
  }

  // Attributes of the file. All ranks must set the same value.
  void set(const std::string& name, const std::string& text) const { set_text(handle_, name, text); }
  void set(const std::string& name, double value) const {
    set_value(handle_, name, H5T_NATIVE_DOUBLE, &value);
  }
  void set(const std::string& name, std::int64_t value) const {
    set_value(handle_, name, H5T_NATIVE_INT64, &value);
  }
  bool has(const std::string& name) const { return H5Aexists(handle_, name.c_str()) > 0; }
  void get(const std::string& name, std::string& text) const;
  void get(const std::string& name, double& value) const { get_value(name, H5T_NATIVE_DOUBLE, &value); }
  void get(const std::string& name, std::int64_t& value) const { get_value(name, H5T_NATIVE_INT64, &value); }

 private:
  Hdf5File(MPI_Comm comm, const Path& path, int user_block);
  void require(bool success) const;
  void expect(bool found, const std::string& name) const;
  void set_text(hid_t object, const std::string& name, const std::string& text) const;
  void set_value(hid_t object, const std::string& name, hid_t type, const void* value) const;
  void get_value(const std::string& name, hid_t type, void* value) const;

  MPI_Comm comm_;
  std::string path_;
  Hdf5Handle handle_;
};

}  // namespace bain
