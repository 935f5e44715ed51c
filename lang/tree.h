/* The syntax tree of a model file. Once a file has loaded, its tree is checked and read-only, and
 * every name in it points to its symbol. Equal names are one pointer.
 *
 * Lists are linked by `next`. Long runs (a + b + c, else if) are lists too, so the tree is at most
 * a small multiple of HD_MAX_NESTING deep and may be walked by recursion. Chains of lets, consts
 * and functions can be far longer: use `hd_definition.lets` or `hd_symbol.reads` for those. */
#ifndef HDEVS_LANG_TREE_H
#define HDEVS_LANG_TREE_H

#include <hdevs/language.h>

#define HD_MAX_NESTING 200

typedef struct hd_expr hd_expr;
typedef struct hd_statement hd_statement;
typedef struct hd_symbol hd_symbol;
typedef struct hd_definition hd_definition;
typedef struct hd_file hd_file;

/* A piece of source text, for quoting. It may hold line ends and comments. */
typedef struct hd_span {
  const char *text;
  int length;
} hd_span;

/* Operators and built-in functions. */
typedef enum hd_operator {
  HD_NO_OPERATOR,
  HD_OR,
  HD_AND,
  HD_NOT,
  HD_LESS,
  HD_LESS_EQUAL,
  HD_GREATER,
  HD_GREATER_EQUAL,
  HD_EQUAL,
  HD_NOT_EQUAL,
  HD_ADD,
  HD_SUBTRACT,
  HD_MULTIPLY,
  HD_DIVIDE,
  HD_NEGATE,
  HD_POWER,
  HD_ABS,
  HD_SIGN,
  HD_FLOOR,
  HD_CEIL,
  HD_ROUND,
  HD_SQRT,
  HD_EXP,
  HD_LOG,
  HD_LOG10,
  HD_SIN,
  HD_COS,
  HD_TAN,
  HD_ASIN,
  HD_ACOS,
  HD_ATAN,
  HD_SINH,
  HD_COSH,
  HD_TANH,
  HD_ASINH,
  HD_ACOSH,
  HD_ATANH,
  HD_MIN,
  HD_MAX,
  HD_HYPOT,
  HD_MOD,
  HD_ATAN2,
  HD_CLAMP,
  HD_SIZE,
  HD_FRONT,
  HD_POP,
  HD_DRAW /* a random draw is HD_DRAW plus its hdevs_distribution */
} hd_operator;

typedef enum hd_expr_kind {
  HD_EXPR_NUMBER, /* `number`; also pi, inf, true and false */
  HD_EXPR_TEXT,   /* `name` is what stands between the quotes */
  HD_EXPR_LIST,   /* [operands] */
  HD_EXPR_TIME,
  HD_EXPR_ELAPSED,
  HD_EXPR_REMAINING,
  HD_EXPR_NAME,  /* `name`, then [first operand] if it has one, then .`member` if it has one */
  HD_EXPR_UNARY, /* `op` and one operand */
  HD_EXPR_CHAIN, /* operands from left to right, each but the first with its `joined_by` */
  HD_EXPR_IF,    /* operands: condition, value, condition, value, ..., the last `else` */
  HD_EXPR_CALL,  /* `name`(operands): `symbol` for a file's function, else `op`. See `member` */
  HD_EXPR_RANGE, /* `name` in first..second operand; `symbol` is the counter */
  HD_EXPR_SUM    /* operands: a range, and the term */
} hd_expr_kind;

struct hd_expr {
  uint8_t kind;      /* an hd_expr_kind */
  uint8_t op;        /* an hd_operator */
  uint8_t joined_by; /* in a chain: the hd_operator before this operand */
  int field;         /* with a `member`: the number of that field or SRG state, from 0 */
  hdevs_place place;
  hd_span span;
  double number;
  const char *name;
  hd_symbol *symbol;
  hd_expr *operands;
  hd_expr *member; /* the name after a dot: fix.x, Server.idle, front(jobs).id, cell[1].cap.v */
  hd_expr *next;
};

/* `target` is always a name. Where a statement declares it, its index is the array's size or a
 * range. `event in a, b` and the like give one statement for each name. */
typedef enum hd_statement_kind {
  /* In a file */
  HD_IMPORT,     /* `value` is the path; `target` is the name after `as` */
  HD_CONST,      /* target = value */
  HD_FUNCTION,   /* target(list) = value */
  HD_MODEL,      /* source target { body }, as in `hybrid Ball { }`; see hd_definition */
  HD_EXPERIMENT, /* target { body } */

  /* In a model */
  HD_PARAM,      /* target, with `value` if it has a default */
  HD_VAR,        /* target = value */
  HD_STATE,      /* target = value */
  HD_QUEUE,      /* target, with its fields in `list` */
  HD_LET,        /* target = value; also a local, among actions */
  HD_ANALOG_IN,  /* target, with `value` if it has a default */
  HD_ANALOG_OUT, /* target = value; in an atomic model with no value, target is what it shows */
  HD_EVENT_IN,   /* target, with its fields in `list` */
  HD_EVENT_OUT,
  HD_DER,       /* target = value */
  HD_ON,        /* target { body } */
  HD_AFTER,     /* delay { body }; among actions it is a delayed block */
  HD_EVERY,     /* delay { body } */
  HD_WHEN,      /* condition { body } */
  HD_PHASE,     /* target { body } */
  HD_ENTRY,     /* { body }, in a phase */
  HD_INITIALLY, /* { body } */
  HD_FOR,       /* `value` is the range; { body } */

  /* In an event graph */
  HD_NODE,      /* target { body } */
  HD_EDGE,      /* source -> target, `condition`, `delay`, `waits_first`; no source: `initially` */
  HD_COMPONENT, /* target { body of arcs }; its states are its symbol's `members` */
  HD_ARC,       /* source -> target on list */

  /* In a coupled model */
  HD_INSTANCE, /* target = source(body of settings); source has no symbol if it is the library's */
  HD_CONNECT,  /* source -> list */
  HD_SELECT,   /* list */

  /* Actions */
  HD_ASSIGN, /* target = value, or target op= value */
  HD_IF,     /* a body of branches; also in a coupled model */
  HD_BRANCH, /* condition { body }; `else` has no condition */
  HD_PUSH,   /* push(target, list) */
  HD_DROP,   /* pop(target) */
  HD_EMIT,   /* target, its values in `list` (none means 1), and `delay` */
  HD_GOTO,   /* target */
  HD_STOP,
  HD_ASSERT, /* condition, with its text in `value` if it has one */

  /* In an experiment */
  HD_SETTING, /* target = value; also an instance's argument */
  HD_RECORD,  /* list */
  HD_PLOT     /* `list` holds y, x, y, x, ... */
} hd_statement_kind;

struct hd_statement {
  uint8_t kind;     /* an hd_statement_kind */
  uint8_t op;       /* the hd_operator of += and its kin */
  bool waits_first; /* an edge written `after D if C` */
  bool takes_list;  /* a param written `a[]` */
  hdevs_place place;
  hd_span span; /* all of it, with its body */
  hd_expr *target, *source, *value, *condition, *delay, *list;
  hd_statement *body, *next;
  const hdevs_type *type; /* an instance of a library's model; an imported FMU */
};

typedef enum hd_symbol_kind {
  HD_SYMBOL_CONST,
  HD_SYMBOL_FUNCTION,
  HD_SYMBOL_MODEL, /* a model of a file, or an imported FMU */
  HD_SYMBOL_PARAM,
  HD_SYMBOL_VAR,
  HD_SYMBOL_STATE,
  HD_SYMBOL_QUEUE,
  HD_SYMBOL_LET, /* also `analog out y = ...` */
  HD_SYMBOL_ANALOG_IN,
  HD_SYMBOL_ANALOG_OUT, /* of a coupled model */
  HD_SYMBOL_EVENT_IN,
  HD_SYMBOL_EVENT_OUT,
  HD_SYMBOL_PHASE,
  HD_SYMBOL_NODE,
  HD_SYMBOL_COMPONENT, /* of a state representation graph */
  HD_SYMBOL_SRG_STATE,
  HD_SYMBOL_INSTANCE,
  HD_SYMBOL_LOCAL /* a `let` among actions, a counter, or a function's argument */
} hd_symbol_kind;

/* What a value depends on, through lets and functions. */
enum {
  HD_READS_PARAM = 1,
  HD_READS_VAR = 2, /* or a phase, an SRG state or an event */
  HD_READS_STATE = 4,
  HD_READS_INPUT = 8,
  HD_READS_TIME = 16,
  HD_READS_QUEUE = 32,
  HD_READS_RANDOM = 64,
  HD_READS_TIMERS = 128 /* `elapsed` or `remaining` */
};

struct hd_symbol {
  hd_symbol_kind kind;
  const char *name;
  const hdevs_place *place;
  const hd_statement *statement; /* that declares it; NULL for a counter or an argument */
  hd_symbol *next;               /* in its model, file or component, as declared */
  int number;                    /* its position in that list, from 0; a local's register */
  int index;                     /* the same among those of its kind */
  unsigned reads;                /* a let, function or local; the default of a param */
  bool array;
  hdevs_param_form form; /* a param or const */
  bool structural;       /* a param that decides sizes or indices */
  hdevs_value value;     /* a const, or the default of a param if it reads nothing */
  const hd_expr *fields; /* the names in an event, a queue's record or a local that holds one */
  int field_count;       /* 1 where they have no names */
  hd_symbol *members;    /* a component's states; the first is the initial one */
  int member_count;
  const hd_symbol *settles_in; /* an SRG state: itself, or where its arcs with no `on` lead */
  hd_definition *definition;   /* a model; NULL for an FMU */
  const hdevs_type *type;      /* a model */
  const hd_file *file;         /* a const, function or model */
  hd_symbol *hidden;           /* the local, or the file's symbol, of this name before this one */
  struct hd_checking *checking;
};

struct hd_definition {
  const char *name;
  hdevs_kind kind;               /* HDEVS_DISCRETE for an event graph */
  bool event_graph;              /* written as an `eventgraph` */
  const hd_statement *statement; /* its body is the model */
  const hd_file *file;
  hd_symbol *symbols; /* as declared */
  int symbol_count;
  hd_symbol **lets; /* each after all that it reads */
  int let_count;
  int phase_count;
  const hdevs_type *type;
  hd_definition *next; /* in its file */
};

struct hd_file {
  const char *path;
  const char *text; /* decoded */
  int number;       /* from 0, the file that was asked for */
  hd_statement *statements;
  hd_symbol *symbols;
  hd_definition *definitions;
  const hdevs_source *source;
  uint8_t *imported; /* a bit for each file that it imports, at any remove, by number */
  hd_file *next;     /* each file comes after those that it imports */
};

/* All files of a source; the last is the one that was asked for. */
const hd_file *hd_source_files(const hdevs_source *source);

/* The definition behind a type that this source loaded, or NULL. It goes by the type's place, so
 * it also knows specialized copies. */
const hd_definition *hd_source_definition(const hdevs_source *source, const hdevs_type *type);

/* What an expression of a checked tree depends on, as HD_READS_... bits. */
unsigned hd_expr_reads(const hd_expr *expr);

/* Copies a span onto one line, without comments, cut with "..." to fit. Returns `buffer`. */
const char *hd_quote(hd_span span, char *buffer, size_t capacity);

#endif
