#include "hmtrace/writer/sites.h"

#include <algorithm>

#include "hmtrace/model/memory_notes.h"
#include "hmtrace/writer/elf_file.h"
#include "hmtrace/writer/function_name.h"

namespace hm::writer {
namespace {

using hmt::Origin;
using protocol::Subject;

constexpr uint64_t page_mask = 4095;
// Smaller variables share their lines, and count as their module's other data.
constexpr uint64_t smallest_variable = 64;

}  // namespace

Sites::Sites(hmt::Writer& trace) : trace_(trace) {}
Sites::~Sites() = default;

template <class Name>
uint32_t Sites::number(const Name& name, uint32_t& count) {
  std::string line;
  hmt::define(name, line);
  trace_.append_names(line);
  return ++count;
}

void Sites::take(std::span<const uint64_t> note) {
  const auto subject = static_cast<Subject>(note[0] & 255);
  const uint64_t about = note[0] >> 8;
  if (subject == Subject::call_stack) {
    CallStack& stack = stacks_.emplace_back();
    for (const uint64_t call : note.subspan(1)) stack.calls.push_back(code(call));
    const Loaded* caller = note.size() > 1 ? module_at(note[1]) : nullptr;
    stack.is_c_library = caller != nullptr && caller->file->is_c_library();
    return;
  }
  const uint64_t address = note[1];
  if (subject == Subject::release) return trace_.append_allocation({Change::release, address});
  const uint64_t bytes = note[2];
  const auto add = [&](Change change, uint32_t origin = 0) {
    trace_.append_allocation({change, address, bytes, origin});
  };
  if (subject == Subject::allocate) return add(Change::allocate, origin_of(about, Origin::Kind::heap));

  const auto text = [&] { return std::string(reinterpret_cast<const char*>(&note[3])); };
  if (subject == Subject::name) return add(Change::name, origin_named(text(), Origin::Kind::named));
  if (subject == Subject::discard) return add(Change::discard);
  if (subject == Subject::allow_huge) return add(Change::allow_huge);
  if (subject == Subject::forbid_huge) return add(Change::forbid_huge);
  if (subject == Subject::hugetlb) return add(Change::hugetlb);
  if (subject == Subject::remap) return add(Change::remap);
  if (subject == Subject::unmap) {
    unload(address, bytes);
    return add(Change::unmap);
  }
  // The loader maps a module's data after its code, and that is named already.
  if (module_at(address) != nullptr &&
      module_at(address + (subject == Subject::module ? 0 : bytes - 1)) != nullptr)
    return;
  switch (subject) {
    case Subject::module:
      return load(address, note[2], text());
    case Subject::overwrite:
      return add(Change::unmap);
    case Subject::map_heap:
      return add(Change::map, origin_named("[allocator]", Origin::Kind::allocator));
    case Subject::thread_stack:
      return add(Change::map, origin_named("[stack of thread " + std::to_string(about) + "]"));
    case Subject::inherit:
      return add(Change::map, origin_named(hmt::inherited_name));
    case Subject::map_file:
      return add(Change::map, origin_of(about, Origin::Kind::file));
    default:
      return add(Change::map, origin_of(about, stacks_.at(about).is_c_library ? Origin::Kind::library
                                                                              : Origin::Kind::heap));
  }
}

uint32_t Sites::find_code(uint64_t address) {
  if (address == 0) return 0;
  Loaded* module = module_at(address);
  uint32_t& code = (module == nullptr ? loose_codes_ : module->codes)[address];
  if (code != 0) return code;
  if (module == nullptr) return code = number(hmt::Code{0, address}, code_count_);
  const uint64_t offset = address - module->bias;
  return code = number(hmt::Code{module->number, offset, module->file->frames_at(offset)}, code_count_);
}

uint32_t Sites::origin_of(uint64_t stack, Origin::Kind kind) {
  CallStack& known = stacks_.at(stack);
  uint32_t& origin = known.origins[static_cast<size_t>(kind)];
  if (origin == 0) origin = number(Origin{.kind = kind, .calls = known.calls}, origin_count_);
  return origin;
}

uint32_t Sites::origin_named(const std::string& name, Origin::Kind kind) {
  uint32_t& origin = named_[{kind, name}];
  if (origin == 0) origin = number(Origin{kind, name}, origin_count_);
  return origin;
}

Sites::Loaded* Sites::module_at(uint64_t address) {
  const auto next = modules_.upper_bound(address);
  return next != modules_.end() && next->second.start <= address ? &next->second : nullptr;
}

void Sites::load(uint64_t address, uint64_t file_offset, const std::string& path) {
  std::unique_ptr<ElfFile> file = ElfFile::open(path);
  if (!file) return;
  const std::vector<ElfFile::Segment>& segments = file->segments();
  const auto code = std::ranges::find_if(segments, [&](const ElfFile::Segment& segment) {
    return segment.is_code && (segment.file_offset & ~page_mask) == file_offset;
  });
  if (code == segments.end()) return;
  const uint64_t bias = address - (code->address & ~page_mask);
  const uint32_t module = number(file->identity(), module_count_);
  uint64_t end = 0;
  for (const ElfFile::Segment& segment : segments) {
    const uint64_t start = (bias + segment.address) & ~page_mask;
    end = (bias + segment.address + segment.bytes + page_mask) & ~page_mask;
    const std::string name =
        (segment.is_code ? "[code of " : "[other data of ") + file->identity().name + "]";
    trace_.append_allocation({Change::map, start, end - start, origin_named(name)});
  }
  for (const ElfFile::Symbol& variable : file->variables()) {
    if (variable.bytes < smallest_variable) continue;
    const Origin origin{Origin::Kind::data, plain_name(variable.name), module, variable.address};
    trace_.append_allocation(
        {Change::map, bias + variable.address, variable.bytes, number(origin, origin_count_)});
  }
  const uint64_t start = (bias + segments.front().address) & ~page_mask;
  unload(start, end - start);
  modules_.emplace(end, Loaded{start, bias, module, std::move(file)});
  recent_ = {};
}

// A module that loses only some pages is still there.
void Sites::unload(uint64_t address, uint64_t bytes) {
  for (auto module = modules_.upper_bound(address);
       module != modules_.end() && module->first <= address + bytes;) {
    const bool goes = module->second.start >= address;
    module = goes ? modules_.erase(module) : std::next(module);
    if (goes) recent_ = {};
  }
}

}  // namespace hm::writer
