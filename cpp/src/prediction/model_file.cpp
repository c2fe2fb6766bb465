// The file of a Model. docs/models.md has its frame, and `visit_fields` is the order of its body.
// A change to either, or to what prediction makes of a field, takes a new version.
#include <istream>
#include <ostream>

#include "prediction/model_parts.hpp"
#include "support/bytes.hpp"

namespace tbtlrr::prediction {
namespace {

// As in PNG, the signature shows when a transfer has changed line ends or dropped the high bit.
constexpr std::string_view kSignature = "\x89TBTLRR\r\n\x1a\n";
constexpr std::uint32_t kVersion = 1;

template <class Archive, class Recovery>
void visit_recovery(Archive& file, Recovery& model) {
  file.number(model.layout, RecoveryLayout::video);
  for (auto* size :
       {&model.height, &model.width, &model.channels, &model.cell_side, &model.components})
    file.number(*size);
  for (auto* level : {&model.black, &model.white, &model.noise_level, &model.damaged_share,
                      &model.occluded_share})
    file.number(*level);
  file.values(model.damage_kinds.data(), model.damage_kinds.size());
  file.number(model.has_backdrop);
  for (auto* values : {&model.means, &model.covariances, &model.exemplars, &model.background,
                       &model.background_variance, &model.patterns})
    file.array(*values);
}

template <class Archive, class Clustered>
void visit_voters(Archive& file, Clustered& voters) {
  file.number(voters.count);
  for (auto* numbers : {&voters.labels, &voters.groups, &voters.group_labels, &voters.own_labels})
    file.array(*numbers);
  file.array(voters.stability);
  file.optional(voters.classifier, [&](auto& taught) {
    for (auto* term : {&taught.weights, &taught.landmark_scores, &taught.group_scores})
      file.matrix(*term);
    file.array(taught.group_names);
    file.array(taught.name_labels);
    file.array(taught.landmark_confidence);
    file.matrix(taught.settled_codes);
    file.array(taught.settled_labels);
  });
}

template <class Archive, class Parts>
void visit_fields(Archive& file, Parts& parts) {
  auto& [shape, tubes, tube_stride] = parts.arrangement;
  for (auto* size : {&shape.height, &shape.width, &shape.channels, &tubes, &tube_stride})
    file.number(*size);
  file.number(parts.scaling.low);
  file.number(parts.scaling.high);
  file.array(parts.scaling.origin);
  file.number(parts.scaling.has_no_data);
  file.optional(parts.restoration.recovery, [&](auto& model) { visit_recovery(file, model); });
  file.array(parts.restoration.usual);
  file.number(parts.marks_blanks);

  file.number(parts.transform.kind, TransformKind::matrix);
  file.array(parts.transform.matrix);
  file.matrix(parts.directions);
  file.list(parts.ranks, [&](auto& rank) { file.number(rank); });

  const auto visit_points = [&](auto& points) {
    file.matrix(points.vectors);
    file.matrix(points.cells.centres);
    file.array(points.cells.of_points);
    file.number(points.antipodal);
  };
  visit_points(parts.points);
  file.optional(parts.outlier_points, visit_points);
  visit_voters(file, parts.voters);
  file.matrix(parts.axes);

  file.array(parts.labels);
  file.list(parts.names, [&](auto& name) { file.array(name); });
  file.number(parts.converged);
}

/// Up to `count` bytes. Memory grows only with what arrives, whatever a damaged header claims.
std::string read_up_to(std::istream& in, std::uint64_t count) {
  constexpr std::uint64_t kPiece = 1 << 20;
  std::string data;
  while (in && data.size() < count) {
    const std::size_t before = data.size(), wanted = std::size_t(std::min(kPiece, count - before));
    data.resize(before + wanted);
    in.read(data.data() + before, std::streamsize(wanted));
    data.resize(before + std::size_t(in.gcount()));
  }
  return data;
}

std::string read_exactly(std::istream& in, std::uint64_t count) {
  std::string data = read_up_to(in, count);
  if (data.size() < count) throw FormatError("the model is cut off");
  return data;
}

template <class T>
T read_value(std::istream& in) {
  T value;
  bytes::Reader(read_exactly(in, sizeof value)).values(&value, 1);
  return value;
}

}  // namespace

void write_model(const ModelParts& parts, std::ostream& out) {
  require_consistent(parts);
  bytes::Writer body, header;
  visit_fields(body, parts);
  const std::uint64_t size = body.data.size();
  const std::uint32_t checksum = bytes::checksum(body.data);
  header.values(kSignature.data(), kSignature.size());
  header.values(&kVersion, 1);
  header.values(&size, 1);
  header.values(&checksum, 1);
  for (const std::string* part : {&header.data, &body.data})
    out.write(part->data(), std::streamsize(part->size()));
  if (!out.flush()) throw std::ios_base::failure("the model could not be written to its stream");
}

ModelParts read_model(std::istream& in, std::uint64_t max_bytes) {
  if (!in) throw FormatError("the model's stream is not open, or has failed");
  const std::string start = read_up_to(in, kSignature.size());
  if (start.compare(0, 2, "PK") == 0)
    throw FormatError("this is a ZIP file, as Python's save_model writes: use its export_model");
  if (start != kSignature)
    throw FormatError("this is not a model, or it was opened or copied as text, not as binary");
  if (const auto version = read_value<std::uint32_t>(in); version != kVersion) {
    throw FormatError("the model has format version " + std::to_string(version) +
                      ", but this library reads up to version " + std::to_string(kVersion));
  }
  const auto size = read_value<std::uint64_t>(in);
  if (size > std::min<std::uint64_t>(max_bytes, PTRDIFF_MAX)) {
    throw FormatError("the model has " + std::to_string(size) + " bytes, but max_bytes is " +
                      std::to_string(max_bytes));
  }
  const auto checksum = read_value<std::uint32_t>(in);
  const std::string body = read_exactly(in, size);
  if (bytes::checksum(body) != checksum)
    throw FormatError("the model is damaged: its checksum is wrong");
  try {
    ModelParts parts;
    bytes::Reader reader(body);
    visit_fields(reader, parts);
    if (!reader.is_at_end()) throw std::invalid_argument("it goes on after its last field");
    require_consistent(parts);
    return parts;
  } catch (const std::invalid_argument& error) {
    throw FormatError(std::string("the model is damaged: ") + error.what());
  }
}

}  // namespace tbtlrr::prediction
