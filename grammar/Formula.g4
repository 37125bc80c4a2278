// Loadstone's formula language. After a change, run `npm run generate:parser`.
grammar Formula;

formula: expression EOF;

// Tightest first. Every binary operator groups to the left, as in Excel.
expression
    : NUMBER                                                             # number
    | STRING                                                             # string
    | NAME OPEN (expression (COMMA expression)*)? CLOSE                  # call
    | segment (DOT segment)*                                             # path
    | OPEN expression CLOSE                                              # group
    | op = (MINUS | PLUS | BANG) expression                              # prefix
    | expression op = CARET expression                                   # binary
    | expression op = (STAR | SLASH) expression                          # binary
    | expression op = (PLUS | MINUS | AMPERSAND) expression              # binary
    | expression op = (LESS | AT_MOST | GREATER | AT_LEAST) expression   # binary
    | expression op = (EQUAL | UNEQUAL) expression                       # binary
    | expression op = AND expression                                     # binary
    | expression op = OR expression                                      # binary
    ;

// No word is reserved: TRUE, FALSE and NULL are paths here, and literals in the AST.
segment: (NAME | BRACKETED) FILTER?;

OPEN: '(';
CLOSE: ')';
COMMA: ',';
DOT: '.';
BANG: '!';
CARET: '^';
STAR: '*';
SLASH: '/';
PLUS: '+';
MINUS: '-';
AMPERSAND: '&';
LESS: '<';
AT_MOST: '<=';
GREATER: '>';
AT_LEAST: '>=';
EQUAL: '=' | '==';
UNEQUAL: '!=' | '<' ' '* '>';
AND: '&&';
OR: '||' | '|';

NUMBER: [0-9]+ ('.' [0-9]+)?;

// Word processors curl quotes either way round, so any two of a family make a pair.
STRING
    : '"' (ESCAPE | ~["\\\r\n])* '"'
    | '\'' (ESCAPE | ~['\\\r\n])* '\''
    | [\u201C\u201D\u2033] (ESCAPE | ~[\u201C\u201D\u2033\\\r\n])* [\u201C\u201D\u2033]
    | [\u2018\u2019] (ESCAPE | ~[\u2018\u2019\\\r\n])* [\u2018\u2019]
    ;
fragment ESCAPE: '\\' ~[\r\n];

NAME: [\p{L}_$] [\p{L}\p{M}\p{N}_$]*;

// A name may hold a pair of brackets, as in [Price [EUR]]. A lone ] is doubled.
BRACKETED: '[' (~[[\]] | ']]' | '[' ~[[\]]* ']')+ ']' | '[' ~']'+ ']';

// #FIELD:VALUE# picks one of a repeated segment.
FILTER: '#' ~[#:\r\n]+ ':' ~[#\r\n]* '#';

COMMENT: '/*' .*? '*/' -> skip;
SPACE: [\p{White_Space}\u200B\uFEFF]+ -> skip;

// These two reach the parser, which has the context to explain them.
UNCLOSED_COMMENT: '/*';
STRAY: .;
