/* Fuses a routine's instructions and gives its values registers; at the end, lays out the banks. */
#include "lang/compile/compiler.h"

#include <string.h>

enum { FIELD_COUNT = 5 };

/* What one of an instruction's fields holds; see HD_OPCODES. */
static char use_of(const hd_instruction *instruction, int which) {
#define FIELDS(name, fields) fields,
  static const char uses[][FIELD_COUNT + 1] = {HD_OPCODES(FIELDS) "", "wrrr", "wrrrr"};
  int op = instruction->op;
  return uses[op < HD_FIRST_PAIR ? op : HD_FIRST_PAIR + (op >= HD_FIRST_TRIPLE)][which];
}

typedef struct hd_lifetime {
  int32_t first, last; /* the instructions that mention it, from 1 */
  int32_t mentions;
  int32_t next_to_end; /* of those with the same `last` */
  hd_register real;
} lifetime;

static int32_t *field(hd_instruction *instruction, int which) {
  int32_t *const fields[] = {&instruction->d, &instruction->a, &instruction->b, &instruction->c,
                             &instruction->e};
  return fields[which];
}

static bool holds_register(const hd_instruction *instruction, int which) {
  char use = use_of(instruction, which);
  return use == 'r' || use == 'w';
}

/* The virtual register in a field, or 0. */
static hd_register virtual_in(hd_instruction *instruction, int which) {
  hd_register r = *field(instruction, which);
  return holds_register(instruction, which) && hd_bank_of(r) == HD_BANK_VIRTUAL ? r : 0;
}

void hd_emit(hd_compiler *compiler, hd_instruction instruction, hd_site site) {
  hd_spend(compiler, instruction.op != HD_OP_LABEL);
  HD_APPEND(compiler->work, compiler->drafts, (hd_draft){instruction, site});
}

int32_t hd_new_label(hd_compiler *compiler) {
  if (!compiler->positions.count) HD_APPEND(compiler->work, compiler->positions, 0);
  HD_APPEND(compiler->work, compiler->positions, 0);
  return (int32_t)compiler->positions.count - 1;
}

void hd_place_label(hd_compiler *compiler, int32_t label) { HD_EMIT(compiler, LABEL, .d = label); }

int32_t hd_begin_routine(hd_compiler *compiler, hd_routine routine) {
  int32_t label = hd_new_label(compiler);
  compiler->routine = routine;
  hd_place_label(compiler, label);
  hd_place_label(compiler, label); /* this one gives way to NEXT_ROUND if there is a call */
  return label;
}

hd_register hd_use_register(hd_compiler *compiler, hd_bank bank, int32_t index) {
  if (index >= compiler->bank_size[bank]) compiler->bank_size[bank] = index + 1;
  return hd_in_bank(bank, index);
}

/* ---- Fusing ---- */

static bool is_arithmetic(int op) { return op >= HD_OP_ADD && op <= HD_OP_DIVIDE; }

/* The step that arithmetic takes with a value that is its left operand, or else its right. */
static hd_step step_of(int op, bool left) {
  if (op == HD_OP_SUBTRACT) return left ? HD_STEP_SUBTRACT : HD_STEP_SUBTRACT_FROM;
  if (op == HD_OP_DIVIDE) return left ? HD_STEP_DIVIDE : HD_STEP_DIVIDE_INTO;
  return op == HD_OP_ADD ? HD_STEP_ADD : HD_STEP_MULTIPLY;
}

static bool extend_chain(hd_instruction *first, const hd_instruction *second, bool wide) {
  bool left = second->a == first->d;
  if (!left && second->b != first->d) return false;
  hd_register other = left ? second->b : second->a;
  if (is_arithmetic(first->op)) {
    first->op = HD_PAIR(step_of(first->op, true), step_of(second->op, left));
    first->c = other;
    return true;
  }
  if (!wide || first->op < HD_FIRST_PAIR || first->op >= HD_FIRST_TRIPLE) return false;
  first->op = HD_TRIPLE(first->op, step_of(second->op, left));
  first->e = other;
  return true;
}

static bool join_products(hd_instruction *first, const hd_instruction *second) {
  bool adds = second->op == HD_PAIR(HD_STEP_MULTIPLY, HD_STEP_ADD);
  if (first->op != HD_OP_MULTIPLY || second->c != first->d ||
      (!adds && second->op != HD_PAIR(HD_STEP_MULTIPLY, HD_STEP_SUBTRACT_FROM)))
    return false;
  first->op = adds ? HD_OP_ADD_PRODUCTS : HD_OP_SUBTRACT_PRODUCTS;
  first->c = second->a;
  first->e = second->b;
  return true;
}

static bool store_directly(hd_draft *earlier, const hd_draft *later) {
  hd_instruction *first = &earlier->instruction;
  const hd_instruction *second = &later->instruction;
  if (second->a != first->d) return false;
  if (second->op == HD_OP_MOVE || first->op == HD_OP_TIME) return true;
  if (first->op != HD_OP_ADD && first->op != HD_OP_SUBTRACT) return false;
  first->op = first->op == HD_OP_ADD ? HD_OP_ADD_STORE : HD_OP_SUBTRACT_STORE;
  earlier->site = later->site;
  return true;
}

/* Makes one instruction of two, where the result of the first serves only the second. */
static bool fuse(const hd_compiler *compiler, hd_draft *earlier, const hd_draft *later) {
  hd_instruction *first = &earlier->instruction;
  const hd_instruction *second = &later->instruction;
  hd_register between = use_of(first, 0) == 'w' ? virtual_in(first, 0) : 0;
  if (!between || compiler->lifetimes.items[between].mentions != 2) return false;
  if (first->op == HD_OP_DRAW && second->op == HD_OP_SET_TIMER && second->a == between) {
    first->op = HD_OP_DRAW_TIMER;
    first->d = second->b;
    return true;
  }
  bool wide = compiler->routine != HD_LANES, fused = false;
  if (is_arithmetic(second->op)) {
    fused = extend_chain(first, second, wide);
  } else if (second->op == HD_OP_MOVE || second->op == HD_OP_STORE) {
    fused = store_directly(earlier, later);
  } else {
    fused = wide && join_products(first, second);
  }
  if (fused) first->d = second->d;
  return fused;
}

static void fuse_all(hd_compiler *compiler) {
  hd_draft *drafts = compiler->drafts.items;
  lifetime *lifetimes = compiler->lifetimes.items;
  for (size_t i = 0; i < compiler->drafts.count; i++)
    for (int which = 0; which < FIELD_COUNT; which++)
      lifetimes[virtual_in(&drafts[i].instruction, which)].mentions++;
  size_t kept = 1;
  for (size_t i = 1; i < compiler->drafts.count; i++) {
    drafts[kept++] = drafts[i];
    while (kept > 1 && fuse(compiler, &drafts[kept - 2], &drafts[kept - 1])) kept--;
  }
  compiler->drafts.count = kept;
}

/* ---- Registers ---- */

/* What is made before a loop and used in it must last until the loop's end. */
static void outlast_loop(hd_compiler *compiler, int32_t top, int32_t end) {
  hd_spend_steps(compiler, end - top);
  for (int32_t at = top; at < end; at++) {
    for (int which = 0; which < FIELD_COUNT; which++) {
      hd_register r = virtual_in(&compiler->drafts.items[at].instruction, which);
      if (compiler->lifetimes.items[r].first < top) compiler->lifetimes.items[r].last = end;
    }
  }
}

static void find_lifetimes(hd_compiler *compiler) {
  lifetime *lifetimes = compiler->lifetimes.items;
  compiler->ending.count = 0;
  for (int32_t at = 0; at < (int32_t)compiler->drafts.count; at++) {
    hd_instruction *instruction = &compiler->drafts.items[at].instruction;
    HD_APPEND(compiler->work, compiler->ending, 0);
    for (int which = 0; which < FIELD_COUNT; which++) {
      lifetime *life = &lifetimes[virtual_in(instruction, which)];
      if (!life->first) life->first = at;
      life->last = at;
    }
    if (instruction->op == HD_OP_LABEL) compiler->positions.items[instruction->d] = at;
    if (instruction->op == HD_OP_FOR_NEXT)
      outlast_loop(compiler, compiler->positions.items[instruction->d], at);
  }
  for (hd_register r = 1; r <= compiler->virtual_count; r++) {
    if (!lifetimes[r].first) continue;
    lifetimes[r].next_to_end = compiler->ending.items[lifetimes[r].last];
    compiler->ending.items[lifetimes[r].last] = r;
  }
}

static void release(hd_compiler *compiler, int32_t at, bool made_here) {
  const lifetime *lifetimes = compiler->lifetimes.items;
  for (hd_register r = compiler->ending.items[at]; r; r = lifetimes[r].next_to_end)
    if ((lifetimes[r].first == at) == made_here)
      HD_APPEND(compiler->work, compiler->spare, lifetimes[r].real);
}

/* Each instruction reads before it writes, so its result may take the place of an operand. */
static int32_t assign_registers(hd_compiler *compiler, hd_bank bank) {
  int32_t used = bank == HD_BANK_SHARED ? compiler->bank_size[bank] : 0;
  hd_labels *spare = &compiler->spare;
  spare->count = 0;
  for (int32_t at = 0; at < (int32_t)compiler->drafts.count; at++) {
    hd_instruction *instruction = &compiler->drafts.items[at].instruction;
    release(compiler, at, false);
    for (int which = 0; which < FIELD_COUNT; which++) {
      hd_register r = virtual_in(instruction, which);
      if (!r) continue;
      lifetime *life = &compiler->lifetimes.items[r];
      if (!life->real)
        life->real =
            spare->count ? spare->items[--spare->count] : hd_use_register(compiler, bank, used++);
      *field(instruction, which) = life->real;
    }
    release(compiler, at, true);
  }
  return used;
}

void hd_end_routine(hd_compiler *compiler) {
  static const hd_bank banks[] = {[HD_BLOCK] = HD_BANK_BLOCK,
                                  [HD_EQUATION] = HD_BANK_EQUATION,
                                  [HD_ENCLOSED] = HD_BANK_EQUATION,
                                  [HD_SUBROUTINE] = HD_BANK_SHARED,
                                  [HD_LANES] = HD_BANK_LANES};
  hd_forget(compiler, 0);
  compiler->lifetimes.count = 0;
  for (hd_register r = 0; r <= compiler->virtual_count; r++)
    HD_APPEND(compiler->work, compiler->lifetimes, (lifetime){0});
  fuse_all(compiler);
  find_lifetimes(compiler);
  int32_t used = assign_registers(compiler, banks[compiler->routine]);
  if (compiler->routine == HD_ENCLOSED && used > compiler->range_count)
    compiler->range_count = used;
  for (size_t i = 0; i < compiler->drafts.count; i++) {
    const hd_draft *draft = &compiler->drafts.items[i];
    if (draft->instruction.op == HD_OP_LABEL) {
      compiler->positions.items[draft->instruction.d] = (int32_t)compiler->code.count;
    } else {
      HD_APPEND(compiler->work, compiler->code, *draft);
    }
  }
  compiler->drafts.count = 0;
  compiler->virtual_count = 0;
}

/* ---- Linking ---- */

typedef struct linker {
  hd_compiler *compiler;
  int64_t first[HD_BANK_COUNT + 1];
  hd_instruction *code;
} linker;

static void *keep(hd_compiler *compiler, const void *items, size_t count, size_t item_size) {
  void *block = hdevs_type_allocate(compiler->type, count * item_size);
  if (!block) hd_lack_memory(compiler->work);
  return items && count ? memcpy(block, items, count * item_size) : block;
}

static int32_t width_of(const hd_compiler *compiler, hd_bank bank) {
  return bank >= HD_BANK_SPREAD ? compiler->lane_width : 1;
}

static int32_t placed(const linker *link, hd_register r) {
  hd_bank bank = hd_bank_of(r);
  return (int32_t)link->first[bank] + hd_index_in_bank(r) * width_of(link->compiler, bank);
}

static hd_entry entry_at(const linker *link, int32_t label) {
  return label ? link->code + link->compiler->positions.items[label] : NULL;
}

/* The labels are one field of each of `count` items. */
static const hd_entry *entries_at(const linker *link, const void *items, size_t count,
                                  size_t item_size, size_t offset) {
  hd_entry *entries = keep(link->compiler, NULL, count, sizeof *entries);
  for (size_t i = 0; i < count; i++)
    entries[i] = entry_at(link, *(const int32_t *)((const char *)items + i * item_size + offset));
  return entries;
}
#define ENTRIES(link, array, offset)                                                               \
  entries_at(link, (array).items, (array).count, sizeof *(array).items, offset)

static bool leads_to_return(const hd_compiler *compiler, size_t at) {
  const hd_draft *code = compiler->code.items;
  size_t next = at + 1;
  if (code[at].instruction.op == HD_OP_GOTO)
    next = compiler->positions.items[code[at].instruction.d];
  if (next < compiler->code.count && code[next].instruction.op == HD_OP_JUMP)
    next = compiler->positions.items[code[next].instruction.d];
  return next < compiler->code.count && code[next].instruction.op == HD_OP_RETURN;
}

static void link_code(linker *link, hd_program *program) {
  hd_compiler *compiler = link->compiler;
  size_t count = compiler->code.count;
  hd_site *sites = keep(compiler, NULL, count, sizeof *sites);
  link->code = keep(compiler, NULL, count, sizeof *link->code);
  for (size_t i = 0; i < count; i++) {
    hd_instruction *instruction = &link->code[i];
    *instruction = compiler->code.items[i].instruction;
    sites[i] = compiler->code.items[i].site;
    for (int which = 0; which < FIELD_COUNT; which++)
      if (holds_register(instruction, which))
        *field(instruction, which) = placed(link, *field(instruction, which));
    instruction->last = leads_to_return(compiler, i);
    if (use_of(instruction, 0) == 'j')
      instruction->d =
          (int32_t)((const char *)entry_at(link, instruction->d) - (char *)instruction);
  }
  program->code = link->code;
  program->sites = sites;
}

static void link_entries(const linker *link, hd_program *program) {
  const hd_compiler *compiler = link->compiler;
  program->handlers = ENTRIES(link, compiler->handler_table, 0);
  program->timers = ENTRIES(link, compiler->timers, offsetof(hd_placed, entry));
  program->rearms = ENTRIES(link, compiler->timers, offsetof(hd_placed, second));
  program->conditions = ENTRIES(link, compiler->conditions, offsetof(hd_placed, entry));
  program->tests = ENTRIES(link, compiler->conditions, offsetof(hd_placed, second));
  program->messages = ENTRIES(link, compiler->messages, 0);
  program->guards = ENTRIES(link, compiler->guards, offsetof(hd_guard_draft, entry));
  program->outputs = ENTRIES(link, compiler->outputs, 0);
  program->formulas = ENTRIES(link, compiler->formulas, 0);
  program->derivatives = entry_at(link, compiler->derivatives);
  program->look = entry_at(link, compiler->look);
  program->initialize = entry_at(link, compiler->initialize);
  program->start = entry_at(link, compiler->start);
  program->arm = entry_at(link, compiler->arm);
}

static void link_members(const linker *link, hd_program *program) {
  hd_compiler *compiler = link->compiler;
  hd_port *ports = keep(compiler, compiler->ports, compiler->port_count, sizeof *ports);
  for (int32_t i = 0; i < compiler->port_count; i++)
    ports[i].element_register = placed(link, ports[i].element_register);
  hd_extent *extents = keep(compiler, NULL, compiler->model->symbol_count, sizeof *extents);
  for (int i = 0; i < compiler->model->symbol_count; i++) {
    extents[i] = compiler->members[i].extent;
    extents[i].first_register = placed(link, extents[i].first_register);
  }
  program->ports = ports;
  program->extents = extents;
}

hd_program *hd_link_program(hd_compiler *compiler, size_t *scratch_count) {
  linker link = {.compiler = compiler};
  for (hd_bank bank = 0; bank < HD_BANK_COUNT; bank++)
    link.first[bank + 1] =
        link.first[bank] + (int64_t)compiler->bank_size[bank] * width_of(compiler, bank);
  int64_t end = link.first[HD_BANK_COUNT];
  int64_t ranges = compiler->range_count > HD_RANGES_ON_STACK ? compiler->range_count : 0;
  /* The ranges of frames must outlast a call, as their rounds do. */
  if (compiler->range_count && compiler->subroutines.count)
    ranges = link.first[HD_BANK_SPREAD] - link.first[HD_BANK_EQUATION];
  hd_spend(compiler, (end - link.first[HD_BANK_SPREAD]) / 8);
  *scratch_count =
      end - link.first[HD_BANK_CONSTANT] + ranges * sizeof(hdevs_range) / sizeof(double);
  hd_program *program = keep(compiler, NULL, 1, sizeof *program);
  *program = (hd_program){
      .constants =
          keep(compiler, compiler->constants.items, compiler->constants.count, sizeof(double)),
      .tables = keep(compiler, compiler->tables.items, compiler->tables.count, sizeof(double)),
      .constant_count = (int32_t)compiler->constants.count,
      .first_state = (int32_t)link.first[HD_BANK_STATE],
      .first_input = (int32_t)link.first[HD_BANK_INPUT],
      .first_var = (int32_t)link.first[HD_BANK_VAR],
      .first_scratch = (int32_t)link.first[HD_BANK_CONSTANT],
      .first_temporary = (int32_t)link.first[HD_BANK_EQUATION],
      .first_range = ranges ? (int32_t)end : 0,
      .lane_width = compiler->lane_width};
  link_code(&link, program);
  link_entries(&link, program);
  link_members(&link, program);
  return program;
}
