// Reads a format that a row of data describes. The row is a constant, so the compiler makes a parser for
// each.
#pragma once

#include <utility>

#include "replay/support/messages.h"
#include "replay/trace/formats/field.h"
#include "replay/trace/formats/sample.h"

namespace hm {

struct Dialect {
  const char* name;
  // Fields between blanks, as "cycle: [(size)] op hex_address [hex]". Those in brackets may be absent.
  std::string_view shape;
  OpWords ops{};
  Verdict (*weigh)(const Sample&) = nullptr;
  std::unique_ptr<TraceSink> (*exporter)(const ExportJob&) = nullptr;
  int vagueness = 0;
  Level level = Level::llc;
  std::string_view filler{};  // a line that means nothing
  bool dinero = false;        // fetches count instructions, no size means a word, and a remark may follow
};

struct Shape {
  struct Slot {
    FieldRole field = FieldRole::ignored;
    bool optional = false;
    char open = '\0';
    char close = '\0';
  };

  consteval explicit Shape(std::string_view text) {
    constexpr std::pair<std::string_view, FieldRole> names[] = {
        {"address", FieldRole::address},     {"hex_address", FieldRole::hex_address},
        {"page", FieldRole::page},           {"op", FieldRole::op},
        {"writeback", FieldRole::writeback}, {"size", FieldRole::size},
        {"hex_size", FieldRole::hex_size},   {"gap", FieldRole::gap},
        {"cycle", FieldRole::cycle},         {"hex", FieldRole::hex}};
    for (; !text.empty(); ++count) {
      std::string_view word = text.substr(0, text.find(' '));
      text.remove_prefix(std::min(text.size(), word.size() + 1));
      Slot& slot = slots.at(count);
      slot.optional = word.front() == '[';
      if (slot.optional) word = word.substr(1, word.size() - 2);
      if (word.front() == '(') slot.open = '(';
      if (word.back() == ')' || word.back() == ':') slot.close = word.back();
      word.remove_prefix(slot.open != '\0' ? 1 : 0);
      word.remove_suffix(slot.close != '\0' ? 1 : 0);
      // An unknown name runs off the end, which does not compile.
      size_t known = 0;
      while (names[known].first != word) ++known;
      has.add(slot.field = names[known].second);
    }
  }

  std::array<Slot, 6> slots{};
  size_t count = 0;
  FieldSet has;
};

template <const auto& table, size_t row>
class DialectReader final : public LineImporter<DialectReader<table, row>, FieldImporter> {
 public:
  static constexpr Dialect dialect = table[row];
  static constexpr Shape shape{dialect.shape};

  using LineImporter<DialectReader, FieldImporter>::LineImporter;

  void line(Fields& fields, RecordBatch& batch) {
    if (!dialect.filler.empty() && fields.take(dialect.filler)) return fields.end();
    LineValues values;
    read_steps(fields, values, std::make_index_sequence<shape.count>());
    if constexpr (dialect.dinero) {
      end_as_dinero(fields, values, batch);
    } else {
      fields.end();
    }
    if (values.op == Op::disputed_write) disputed_ = true;
    this->emit(shape.has, dialect.level, values, batch);
  }

  Verdict weigh(std::string_view text, size_t records) const override {
    if (records == 0) return {Verdict::no};
    return dialect.weigh != nullptr ? dialect.weigh(Sample(text, ' ')) : Verdict{};
  }

  void finish() override {
    if (disputed_)
      warn(this->info.name + " has a bare W, which counts as a write here and as a read in DRAMsim3");
  }

 private:
  template <size_t... slots>
  static void read_steps(Fields& fields, LineValues& values, std::index_sequence<slots...> /*all*/) {
    (read_step<shape.slots[slots]>(fields, values), ...);
  }

  template <Shape::Slot slot>
  static void read_step(Fields& fields, LineValues& values) {
    if (slot.optional && (slot.open != '\0' ? !fields.take_sign(slot.open) : fields.at_end())) return;
    const char* what = scan_field(slot.field, dialect.ops, fields, values);
    fields.end_field(what, slot.close != '\0' ? slot.close : ' ');
    if (slot.close != '\0' && !fields.take_sign(slot.close))
      expected(slot.close == ':' ? "a colon" : "a closing bracket");
  }

  void end_as_dinero(const Fields& fields, LineValues& values, RecordBatch& batch) {
    // Another number is more likely another format than a remark.
    if (Fields::digit(fields.next()) < 10 && this->options.format.empty())
      expected("the end of the line, or --from din");
    if (!shape.has[FieldRole::hex_size]) {
      values.address &= ~uint64_t{3};
      batch.bytes.push_back(4);
    }
    this->info.has_instructions |= values.op == Op::fetch;
    batch.instructions.push_back(this->executed += values.op == Op::fetch ? 1 : 0);
  }

  bool disputed_ = false;
};

template <const auto& table, size_t row = 0>
bool register_dialects() {
  if constexpr (row < std::size(table)) {
    using Reader = DialectReader<table, row>;
    constexpr FieldSet has = Reader::shape.has;
    const RegisterFormat format({.name = table[row].name,
                                 .vagueness = table[row].vagueness,
                                 .level = table[row].level,
                                 .has_writes = has[FieldRole::op] || has[FieldRole::writeback],
                                 .has_instructions = has[FieldRole::gap],
                                 .has_addresses = !has[FieldRole::page],
                                 .has_cycles = has[FieldRole::cycle],
                                 .importer = make_importer<Reader>,
                                 .exporter = table[row].exporter});
    register_dialects<table, row + 1>();
  }
  return true;
}

}  // namespace hm
