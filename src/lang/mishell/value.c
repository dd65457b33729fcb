#include "lang/mishell/value.h"

enum { VALUE_BITS = 32 };

static uint32_t mask_of(const struct mishell_operand *field)
{
    return UINT32_MAX >> (VALUE_BITS - field->bits) << field->shift;
}

int32_t mishell_fetch(const int32_t *variables, const struct mishell_operand *operand)
{
    if (operand->bits == 0)
        return operand->number;
    return (int32_t)(((uint32_t)variables[operand->variable] & mask_of(operand)) >> operand->shift);
}

void mishell_store(int32_t *variables, const struct mishell_operand *target, int32_t value)
{
    uint32_t kept = (uint32_t)variables[target->variable] & ~mask_of(target);
    variables[target->variable] =
        (int32_t)(kept | ((uint32_t)value << target->shift & mask_of(target)));
}

/* In 64 bits nothing here can overflow, not even INT32_MIN / -1. */
static int64_t apply(enum mishell_operator operation, int64_t left, int64_t right)
{
    switch (operation) {
    case MISHELL_COPY:
        break;
    case MISHELL_ADD:
        return left + right;
    case MISHELL_SUBTRACT:
        return left - right;
    case MISHELL_MULTIPLY:
        return left * right;
    case MISHELL_DIVIDE:
        return left / right;
    case MISHELL_REMAINDER:
        return left % right;
    case MISHELL_AND:
        return left & right;
    case MISHELL_OR:
        return left | right;
    case MISHELL_SHIFT_LEFT:
        return right < VALUE_BITS ? (uint32_t)left << right : 0;
    case MISHELL_SHIFT_RIGHT:
        return left >> (right < VALUE_BITS ? right : VALUE_BITS);
    case MISHELL_EQUAL:
        return left == right;
    case MISHELL_UNEQUAL:
        return left != right;
    case MISHELL_LESS:
        return left < right;
    case MISHELL_LESS_OR_EQUAL:
        return left <= right;
    case MISHELL_GREATER:
        return left > right;
    case MISHELL_GREATER_OR_EQUAL:
        return left >= right;
    }
    return left;
}

bool mishell_evaluate(const int32_t *variables, const struct mishell_expression *expression,
                      int32_t *result, struct error *error)
{
    enum mishell_operator operation = expression->operation;
    int32_t left = mishell_fetch(variables, &expression->left);
    int32_t right = mishell_fetch(variables, &expression->right);

    if (right == 0 && (operation == MISHELL_DIVIDE || operation == MISHELL_REMAINDER))
        return fail(error, ERROR_INPUT, "division by zero");
    if (right < 0 && (operation == MISHELL_SHIFT_LEFT || operation == MISHELL_SHIFT_RIGHT))
        return fail(error, ERROR_INPUT, "cannot shift by %d bits", right);
    *result = (int32_t)(uint32_t)apply(operation, left, right);
    return true;
}
