"""From a hook's source to a program for the machine in `arrays`. It accepts only what it knows.

A verb is only a request, so a hook is a function from figures to requests. The compiler walks its
syntax tree. Python itself works out what has only constants in it, every call is inlined, and the
rest becomes steps. Anything with no rule is an *obstacle*, and then the agents play. Where Python
would raise an error, the machine *gives up*, and the agents play that crisis.

The compiler is one class in layers, each built on the one before:

    flow         steps, branches and loops, and the variables that pass through them
    memory       what is stored, and the kinds that it can have
    arithmetic   operators
    objects      attributes, items and iteration
    calls        functions, twins and classes
    expressions  a rule for each kind of expression
    statements   and for each kind of statement

Banks, lists, `sorted` and the like need no rules. Each has a twin in `library`, which is plain
Python and is compiled as a user's code is. `program` puts a scenario's hooks together,
`linking` and `loading` fit them to a system, and `building` is the way in.
"""
