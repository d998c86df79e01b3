/* The instance tree. An Object is one instance of a class, and its Members are that class's components and nested
 * classes, inherited ones too. Everything is worked out when it is first asked for, so declarations may come in any
 * order and the library costs only what is used. */
#ifndef QSOLVE_MODELICA_INSTANCE_INSTANCE_H
#define QSOLVE_MODELICA_INSTANCE_INSTANCE_H

#include "base/map.h"
#include "base/suggest.h"
#include "modelica/expression/tensor.h"

enum { UNCHANGING = PREFIX_PARAMETER | PREFIX_CONSTANT };

typedef struct Object Object;
typedef struct Member Member;
typedef struct Scope Scope;

/* One of the classes that make up an object: its own, or a base. */
struct Scope {
    Object *object;
    const Class *definition;
    Scope *enclosing; /* where the class was defined */
    Member *replaced; /* the class that it has taken the place of, or NULL */
    Scope *derived;   /* the class that extends it */
    VECTOR(const Element *) imports;
    Scope *next; /* of the object, bases first */
};

/* Narrows a modifier's value to one element of an array of components, or to one field of a record. */
typedef struct Pick {
    const struct Pick *before;
    const char *field; /* or NULL for: */
    int32_t index, size;
} Pick;

/* One modifier that reaches a member. The outermost comes first, and wins. */
typedef struct Layer {
    const Modifier *modifier; /* with arguments, or NULL */
    const Modifier *parent;   /* that it is an argument of */
    const Term *value;
    const Tensor *given; /* in place of a value: the argument of a call */
    Position position;
    Scope *scope;
    const Pick *picks;
    bool is_final;
    bool is_each;        /* it comes with the type, and so applies to each element */
    bool is_replaceable; /* it goes when the declaration that it is part of is replaced */
    struct Layer *next;
} Layer;

typedef enum { STAGE_NEW, STAGE_BUSY, STAGE_DONE } Stage;

struct Member {
    const Element *element;
    Scope *scope;           /* that declares it */
    Scope *origin, *sizing; /* where its class and its sizes are written: the same, unless it is redeclared */
    Member *replaced;       /* NULL, or what it was before its latest redeclaration */
    Member *inner;          /* of an outer, once it is found */
    Layer *layers;
    Layer *defaults;   /* of a class: modifiers that give way to those of its own short definition */
    Prefixes prefixes; /* with those of its type and of the record that holds it */
    Stage shaping, valuing;
    bool is_shared;         /* it is inherited along more than one path */
    bool is_absent;         /* its condition is false, or it is only outer */
    bool is_present;        /* of an expandable connector: some connection reaches it */
    bool is_start_time;     /* a parameter that is not fixed, and that an initial equation sets to `time` */
    bool is_checked;        /* a class, against its constraint */
    bool is_connector;      /* and so on: these hold once it is shaped */
    bool is_overdetermined; /* see Resolved */
    bool is_stored;         /* it is read from `values`: a parameter, or a variable of a function */
    bool is_flexible;       /* a variable of a function that takes the size of what it is assigned */
    bool is_relied_on;      /* its value has been used, other than by an initial algorithm */
    bool is_read;           /* its value has been used at all */
    bool is_target;         /* of the algorithm being run, which keeps its values in `values` */
    bool has_start;         /* its start values are in the model */
    Type type;
    Member *base; /* the class of a record */
    int32_t rank, count;
    int32_t *sizes;
    Type *index_types; /* by dimension */
    int32_t variable;  /* the first, or NONE until it is declared */
    Scalar *values;
    Object *objects; /* of a record; or a class's one, in which names are looked up */
};

typedef enum {
    OBJECT_INSTANCE, /* part of the model */
    OBJECT_PACKAGE,  /* a class that is looked into */
    OBJECT_LOCAL     /* of one call */
} ObjectKind;

struct Object {
    ObjectKind kind;
    Arena *arena;
    const Class *definition;
    Member *member;     /* that it is an element of, or NULL */
    const char *prefix; /* of its members' names, as "room[1]." */
    Position blame;     /* where the user's text calls for it, or NOWHERE */
    Prefixes prefixes;  /* that its members take on */
    int32_t depth, scope_count;
    bool is_root;
    Scope *scope, *scopes; /* its own class's; all of them */
    VECTOR(Member *) members;
    Map index; /* of the members, if they are many */
};

/* One element of a member. */
typedef struct {
    Member *member;
    int32_t offset;
} Place;

typedef struct {
    const Term *term;
    Scope *scope;
} Dimension;

/* A class, followed through its short definitions. */
typedef struct {
    Type type;
    Member *base; /* NULL for a built-in type */
    Layer *layers;
    Prefixes prefixes;
    bool is_connector;
    bool is_overdetermined; /* a type with an equalityConstraint(), which may be used but not connected */
    VECTOR(Dimension) dimensions;
} Resolved;

static inline const char *member_word(const Member *member)
{
    return member->element->name;
}

static inline bool member_is_class(const Member *member)
{
    return member->element->kind == ELEMENT_CLASS;
}

static inline bool member_is_expandable(const Member *member)
{
    return member->type.kind == TYPE_RECORD && (member->type.definition->prefixes & PREFIX_EXPANDABLE);
}

/* object.c */
/* Adds a member whose name is new to the scope's object. */
Member *object_add(Instancer *in, Scope *scope, const Element *element, Prefixes inherited);
/* Fills in an object whose kind, arena, prefix and blame are set. `layers` are its modifiers. */
void object_expand(Instancer *in, Object *object, const Member *base, const Layer *layers, const Pick *picks);
Object *object_root(Instancer *in, const Class *definition, Scope *enclosing);
Member *object_find(const Object *object, const char *name);
/* The object in which a class's names are looked up. */
Object *class_object(Instancer *in, Member *member);
Object *member_object(Instancer *in, Member *member, int32_t offset);
/* "wall.G" and "room[1].u[2]", in temporary memory. */
const char *member_name(Instancer *in, const Member *member);
const char *place_name(Instancer *in, Place place);
const char *object_name(Instancer *in, const Object *object);
/* Of the innermost component around it that the model itself or the user's file declares. */
Position object_declared_at(const Object *object);
/* The class of that name among the library's, if the object is or extends one; else NULL. */
const Scope *object_library_base(const Instancer *in, const Object *object, const char *name);

/* modifier.c */
/* Hands a modifier's arguments, or the fields of its value, to the members that `within` declares or inherits. */
void modifier_distribute(Instancer *in, const Scope *within, const Layer *layer, const Pick *picks, bool is_outside);
/* The outermost layer with a value, or NULL. */
const Layer *modifier_binding(const Member *member);
/* False if the attribute has no value. */
bool modifier_attribute(const Member *member, const char *name, Layer *found);
void modifier_check_attributes(Instancer *in, const Member *member);
Tensor modifier_value(Instancer *in, const Layer *layer);

/* lookup.c */
/* The same member, read from its file if it was a stub. It may be NULL. */
Member *member_loaded(Instancer *in, Member *member);
/* The first name of a path; NULL if there is none. */
Member *scope_find(Instancer *in, Scope *scope, const Term *path);
/* A name after a dot. */
Member *scope_find_inside(Instancer *in, Object *object, const Term *name);
/* A class, by its whole path. */
Member *scope_find_class(Instancer *in, Scope *scope, const Term *path);
Resolved scope_resolve(Instancer *in, Scope *scope, const Term *path, Arena *arena);
Resolved class_resolve(Instancer *in, Member *member, Arena *arena);
void scope_suggest(Instancer *in, Scope *scope, Suggestion *suggestion);

/* restrictions.c. Each is a fault if a rule is broken. */
void refuse_prefixes(Instancer *in, Prefixes prefixes, Position position);
void restrict_element(Instancer *in, const Class *holder, const Element *element);
void restrict_component(Instancer *in, const Member *member, const Resolved *resolved);

/* member.c */
/* Works out a component's presence, type and sizes. */
void member_shape(Instancer *in, Member *member);
/* The values of a stored member. */
Scalar *member_values(Instancer *in, Member *member);
/* An element's start value, or else its type's default. */
Scalar member_default(Instancer *in, const Member *member, int32_t offset);
/* The first of its variables. */
int32_t member_variable(Instancer *in, Member *member);
/* Puts its start values, `fixed` and `nominal` into the model. */
void member_start(Instancer *in, Member *member);

/* redeclare.c. `within` gives the scope and the picks of the modifier that holds a declaration. */
/* Gives a member the modifiers of its declaration and of its constraint. */
void member_declare(Member *member, const Layer *within, bool is_first);
void member_redeclare(Instancer *in, Member *member, const Element *element, const Layer *within);
/* Each is a fault unless the class has all the public members of the one that it stands for. */
void member_check_constraint(Instancer *in, Member *member, const Resolved *resolved);
void require_subtype(Instancer *in, const Element *element, const Resolved *wanted, const Resolved *given);

/* outer.c: what a name of this member stands for, which is the member itself unless it is outer. */
Member *member_actual(Instancer *in, Member *member);

/* unfixed.c */
/* Whether it reads nothing but parameters, some of which may not be fixed. */
bool scalar_is_held(Instancer *in, Scalar scalar);
/* A variable that equals such a value, and so outlasts the statement. */
Scalar unfixed_follow(Instancer *in, Scalar value);
/* NULL, or the initial equation `p = time` of the member's class. It needs no solving, so p stays a parameter. */
const Item *unfixed_start_equation(const Member *member);
bool unfixed_has_settled(Instancer *in, const Item *item);

/* headcount.c: a fault if the model would have too many components. */
void headcount_check(Instancer *in);

/* overrides.c */
/* What --set gives to an element; unset if nothing. */
Scalar override_value(Instancer *in, Place place);
/* By override: whether it has been applied so far. */
const bool *overrides_applied(Instancer *in);
void overrides_check_used(Instancer *in);
/* Files the presets, and speaks of parameters that are set in vain. `is_spent` marks the start values that have found
 * their use while the model was read. */
void overrides_conclude(Instancer *in, const bool *is_spent);

#endif
