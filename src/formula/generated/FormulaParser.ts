// Generated from grammar/Formula.g4 by `npm run generate:parser`. Do not edit.

import * as antlr from "antlr4ng";
import { Token } from "antlr4ng";

// for running tests with parameters, TODO: discuss strategy for typed parameters in CI
// eslint-disable-next-line no-unused-vars
type int = number;


export class FormulaParser extends antlr.Parser {
    public static readonly OPEN = 1;
    public static readonly CLOSE = 2;
    public static readonly COMMA = 3;
    public static readonly DOT = 4;
    public static readonly BANG = 5;
    public static readonly CARET = 6;
    public static readonly STAR = 7;
    public static readonly SLASH = 8;
    public static readonly PLUS = 9;
    public static readonly MINUS = 10;
    public static readonly AMPERSAND = 11;
    public static readonly LESS = 12;
    public static readonly AT_MOST = 13;
    public static readonly GREATER = 14;
    public static readonly AT_LEAST = 15;
    public static readonly EQUAL = 16;
    public static readonly UNEQUAL = 17;
    public static readonly AND = 18;
    public static readonly OR = 19;
    public static readonly NUMBER = 20;
    public static readonly STRING = 21;
    public static readonly NAME = 22;
    public static readonly BRACKETED = 23;
    public static readonly FILTER = 24;
    public static readonly COMMENT = 25;
    public static readonly SPACE = 26;
    public static readonly UNCLOSED_COMMENT = 27;
    public static readonly STRAY = 28;
    public static readonly RULE_formula = 0;
    public static readonly RULE_expression = 1;
    public static readonly RULE_segment = 2;

    public static readonly literalNames = [
        null, "'('", "')'", "','", "'.'", "'!'", "'^'", "'*'", "'/'", "'+'", 
        "'-'", "'&'", "'<'", "'<='", "'>'", "'>='", null, null, "'&&'", 
        null, null, null, null, null, null, null, null, "'/*'"
    ];

    public static readonly symbolicNames = [
        null, "OPEN", "CLOSE", "COMMA", "DOT", "BANG", "CARET", "STAR", 
        "SLASH", "PLUS", "MINUS", "AMPERSAND", "LESS", "AT_MOST", "GREATER", 
        "AT_LEAST", "EQUAL", "UNEQUAL", "AND", "OR", "NUMBER", "STRING", 
        "NAME", "BRACKETED", "FILTER", "COMMENT", "SPACE", "UNCLOSED_COMMENT", 
        "STRAY"
    ];
    public static readonly ruleNames = [
        "formula", "expression", "segment",
    ];

    public get grammarFileName(): string { return "Formula.g4"; }
    public get literalNames(): (string | null)[] { return FormulaParser.literalNames; }
    public get symbolicNames(): (string | null)[] { return FormulaParser.symbolicNames; }
    public get ruleNames(): string[] { return FormulaParser.ruleNames; }
    public get serializedATN(): number[] { return FormulaParser._serializedATN; }

    protected createFailedPredicateException(predicate?: string, message?: string): antlr.FailedPredicateException {
        return new antlr.FailedPredicateException(this, predicate, message);
    }

    public constructor(input: antlr.TokenStream) {
        super(input);
        this.interpreter = new antlr.ParserATNSimulator(this, FormulaParser._ATN, FormulaParser.decisionsToDFA, new antlr.PredictionContextCache());
    }
    public formula(): FormulaContext {
        let localContext = new FormulaContext(this.context, this.state);
        this.enterRule(localContext, 0, FormulaParser.RULE_formula);
        try {
            this.enterOuterAlt(localContext, 1);
            {
            this.state = 6;
            this.expression(0);
            this.state = 7;
            this.match(FormulaParser.EOF);
            }
        }
        catch (re) {
            if (re instanceof antlr.RecognitionException) {
                this.errorHandler.reportError(this, re);
                this.errorHandler.recover(this, re);
            } else {
                throw re;
            }
        }
        finally {
            this.exitRule();
        }
        return localContext;
    }

    public expression(): ExpressionContext;
    public expression(_p: number): ExpressionContext;
    public expression(_p?: number): ExpressionContext {
        if (_p === undefined) {
            _p = 0;
        }

        let parentContext = this.context;
        let parentState = this.state;
        let localContext = new ExpressionContext(this.context, parentState);
        let previousContext = localContext;
        let _startState = 2;
        this.enterRecursionRule(localContext, 2, FormulaParser.RULE_expression, _p);
        let _la: number;
        try {
            let alternative: number;
            this.enterOuterAlt(localContext, 1);
            {
            this.state = 39;
            this.errorHandler.sync(this);
            switch (this.interpreter.adaptivePredict(this.tokenStream, 3, this.context) ) {
            case 1:
                {
                localContext = new NumberContext(localContext);
                this.context = localContext;
                previousContext = localContext;

                this.state = 10;
                this.match(FormulaParser.NUMBER);
                }
                break;
            case 2:
                {
                localContext = new StringContext(localContext);
                this.context = localContext;
                previousContext = localContext;
                this.state = 11;
                this.match(FormulaParser.STRING);
                }
                break;
            case 3:
                {
                localContext = new CallContext(localContext);
                this.context = localContext;
                previousContext = localContext;
                this.state = 12;
                this.match(FormulaParser.NAME);
                this.state = 13;
                this.match(FormulaParser.OPEN);
                this.state = 22;
                this.errorHandler.sync(this);
                _la = this.tokenStream.LA(1);
                if ((((_la) & ~0x1F) === 0 && ((1 << _la) & 15730210) !== 0)) {
                    {
                    this.state = 14;
                    this.expression(0);
                    this.state = 19;
                    this.errorHandler.sync(this);
                    _la = this.tokenStream.LA(1);
                    while (_la === 3) {
                        {
                        {
                        this.state = 15;
                        this.match(FormulaParser.COMMA);
                        this.state = 16;
                        this.expression(0);
                        }
                        }
                        this.state = 21;
                        this.errorHandler.sync(this);
                        _la = this.tokenStream.LA(1);
                    }
                    }
                }

                this.state = 24;
                this.match(FormulaParser.CLOSE);
                }
                break;
            case 4:
                {
                localContext = new PathContext(localContext);
                this.context = localContext;
                previousContext = localContext;
                this.state = 25;
                this.segment();
                this.state = 30;
                this.errorHandler.sync(this);
                alternative = this.interpreter.adaptivePredict(this.tokenStream, 2, this.context);
                while (alternative !== 2 && alternative !== antlr.ATN.INVALID_ALT_NUMBER) {
                    if (alternative === 1) {
                        {
                        {
                        this.state = 26;
                        this.match(FormulaParser.DOT);
                        this.state = 27;
                        this.segment();
                        }
                        }
                    }
                    this.state = 32;
                    this.errorHandler.sync(this);
                    alternative = this.interpreter.adaptivePredict(this.tokenStream, 2, this.context);
                }
                }
                break;
            case 5:
                {
                localContext = new GroupContext(localContext);
                this.context = localContext;
                previousContext = localContext;
                this.state = 33;
                this.match(FormulaParser.OPEN);
                this.state = 34;
                this.expression(0);
                this.state = 35;
                this.match(FormulaParser.CLOSE);
                }
                break;
            case 6:
                {
                localContext = new PrefixContext(localContext);
                this.context = localContext;
                previousContext = localContext;
                this.state = 37;
                (localContext as PrefixContext)._op = this.tokenStream.LT(1);
                _la = this.tokenStream.LA(1);
                if(!((((_la) & ~0x1F) === 0 && ((1 << _la) & 1568) !== 0))) {
                    (localContext as PrefixContext)._op = this.errorHandler.recoverInline(this);
                }
                else {
                    this.errorHandler.reportMatch(this);
                    this.consume();
                }
                this.state = 38;
                this.expression(8);
                }
                break;
            }
            this.context!.stop = this.tokenStream.LT(-1);
            this.state = 64;
            this.errorHandler.sync(this);
            alternative = this.interpreter.adaptivePredict(this.tokenStream, 5, this.context);
            while (alternative !== 2 && alternative !== antlr.ATN.INVALID_ALT_NUMBER) {
                if (alternative === 1) {
                    if (this.parseListeners != null) {
                        this.triggerExitRuleEvent();
                    }
                    previousContext = localContext;
                    {
                    this.state = 62;
                    this.errorHandler.sync(this);
                    switch (this.interpreter.adaptivePredict(this.tokenStream, 4, this.context) ) {
                    case 1:
                        {
                        localContext = new BinaryContext(new ExpressionContext(parentContext, parentState));
                        this.pushNewRecursionContext(localContext, _startState, FormulaParser.RULE_expression);
                        this.state = 41;
                        if (!(this.precpred(this.context, 7))) {
                            throw this.createFailedPredicateException("this.precpred(this.context, 7)");
                        }
                        this.state = 42;
                        (localContext as BinaryContext)._op = this.match(FormulaParser.CARET);
                        this.state = 43;
                        this.expression(8);
                        }
                        break;
                    case 2:
                        {
                        localContext = new BinaryContext(new ExpressionContext(parentContext, parentState));
                        this.pushNewRecursionContext(localContext, _startState, FormulaParser.RULE_expression);
                        this.state = 44;
                        if (!(this.precpred(this.context, 6))) {
                            throw this.createFailedPredicateException("this.precpred(this.context, 6)");
                        }
                        this.state = 45;
                        (localContext as BinaryContext)._op = this.tokenStream.LT(1);
                        _la = this.tokenStream.LA(1);
                        if(!(_la === 7 || _la === 8)) {
                            (localContext as BinaryContext)._op = this.errorHandler.recoverInline(this);
                        }
                        else {
                            this.errorHandler.reportMatch(this);
                            this.consume();
                        }
                        this.state = 46;
                        this.expression(7);
                        }
                        break;
                    case 3:
                        {
                        localContext = new BinaryContext(new ExpressionContext(parentContext, parentState));
                        this.pushNewRecursionContext(localContext, _startState, FormulaParser.RULE_expression);
                        this.state = 47;
                        if (!(this.precpred(this.context, 5))) {
                            throw this.createFailedPredicateException("this.precpred(this.context, 5)");
                        }
                        this.state = 48;
                        (localContext as BinaryContext)._op = this.tokenStream.LT(1);
                        _la = this.tokenStream.LA(1);
                        if(!((((_la) & ~0x1F) === 0 && ((1 << _la) & 3584) !== 0))) {
                            (localContext as BinaryContext)._op = this.errorHandler.recoverInline(this);
                        }
                        else {
                            this.errorHandler.reportMatch(this);
                            this.consume();
                        }
                        this.state = 49;
                        this.expression(6);
                        }
                        break;
                    case 4:
                        {
                        localContext = new BinaryContext(new ExpressionContext(parentContext, parentState));
                        this.pushNewRecursionContext(localContext, _startState, FormulaParser.RULE_expression);
                        this.state = 50;
                        if (!(this.precpred(this.context, 4))) {
                            throw this.createFailedPredicateException("this.precpred(this.context, 4)");
                        }
                        this.state = 51;
                        (localContext as BinaryContext)._op = this.tokenStream.LT(1);
                        _la = this.tokenStream.LA(1);
                        if(!((((_la) & ~0x1F) === 0 && ((1 << _la) & 61440) !== 0))) {
                            (localContext as BinaryContext)._op = this.errorHandler.recoverInline(this);
                        }
                        else {
                            this.errorHandler.reportMatch(this);
                            this.consume();
                        }
                        this.state = 52;
                        this.expression(5);
                        }
                        break;
                    case 5:
                        {
                        localContext = new BinaryContext(new ExpressionContext(parentContext, parentState));
                        this.pushNewRecursionContext(localContext, _startState, FormulaParser.RULE_expression);
                        this.state = 53;
                        if (!(this.precpred(this.context, 3))) {
                            throw this.createFailedPredicateException("this.precpred(this.context, 3)");
                        }
                        this.state = 54;
                        (localContext as BinaryContext)._op = this.tokenStream.LT(1);
                        _la = this.tokenStream.LA(1);
                        if(!(_la === 16 || _la === 17)) {
                            (localContext as BinaryContext)._op = this.errorHandler.recoverInline(this);
                        }
                        else {
                            this.errorHandler.reportMatch(this);
                            this.consume();
                        }
                        this.state = 55;
                        this.expression(4);
                        }
                        break;
                    case 6:
                        {
                        localContext = new BinaryContext(new ExpressionContext(parentContext, parentState));
                        this.pushNewRecursionContext(localContext, _startState, FormulaParser.RULE_expression);
                        this.state = 56;
                        if (!(this.precpred(this.context, 2))) {
                            throw this.createFailedPredicateException("this.precpred(this.context, 2)");
                        }
                        this.state = 57;
                        (localContext as BinaryContext)._op = this.match(FormulaParser.AND);
                        this.state = 58;
                        this.expression(3);
                        }
                        break;
                    case 7:
                        {
                        localContext = new BinaryContext(new ExpressionContext(parentContext, parentState));
                        this.pushNewRecursionContext(localContext, _startState, FormulaParser.RULE_expression);
                        this.state = 59;
                        if (!(this.precpred(this.context, 1))) {
                            throw this.createFailedPredicateException("this.precpred(this.context, 1)");
                        }
                        this.state = 60;
                        (localContext as BinaryContext)._op = this.match(FormulaParser.OR);
                        this.state = 61;
                        this.expression(2);
                        }
                        break;
                    }
                    }
                }
                this.state = 66;
                this.errorHandler.sync(this);
                alternative = this.interpreter.adaptivePredict(this.tokenStream, 5, this.context);
            }
            }
        }
        catch (re) {
            if (re instanceof antlr.RecognitionException) {
                this.errorHandler.reportError(this, re);
                this.errorHandler.recover(this, re);
            } else {
                throw re;
            }
        }
        finally {
            this.unrollRecursionContexts(parentContext);
        }
        return localContext;
    }
    public segment(): SegmentContext {
        let localContext = new SegmentContext(this.context, this.state);
        this.enterRule(localContext, 4, FormulaParser.RULE_segment);
        let _la: number;
        try {
            this.enterOuterAlt(localContext, 1);
            {
            this.state = 67;
            _la = this.tokenStream.LA(1);
            if(!(_la === 22 || _la === 23)) {
            this.errorHandler.recoverInline(this);
            }
            else {
                this.errorHandler.reportMatch(this);
                this.consume();
            }
            this.state = 69;
            this.errorHandler.sync(this);
            switch (this.interpreter.adaptivePredict(this.tokenStream, 6, this.context) ) {
            case 1:
                {
                this.state = 68;
                this.match(FormulaParser.FILTER);
                }
                break;
            }
            }
        }
        catch (re) {
            if (re instanceof antlr.RecognitionException) {
                this.errorHandler.reportError(this, re);
                this.errorHandler.recover(this, re);
            } else {
                throw re;
            }
        }
        finally {
            this.exitRule();
        }
        return localContext;
    }

    public override sempred(localContext: antlr.ParserRuleContext | null, ruleIndex: number, predIndex: number): boolean {
        switch (ruleIndex) {
        case 1:
            return this.expression_sempred(localContext as ExpressionContext, predIndex);
        }
        return true;
    }
    private expression_sempred(localContext: ExpressionContext | null, predIndex: number): boolean {
        switch (predIndex) {
        case 0:
            return this.precpred(this.context, 7);
        case 1:
            return this.precpred(this.context, 6);
        case 2:
            return this.precpred(this.context, 5);
        case 3:
            return this.precpred(this.context, 4);
        case 4:
            return this.precpred(this.context, 3);
        case 5:
            return this.precpred(this.context, 2);
        case 6:
            return this.precpred(this.context, 1);
        }
        return true;
    }

    public static readonly _serializedATN: number[] = [
        4,1,28,72,2,0,7,0,2,1,7,1,2,2,7,2,1,0,1,0,1,0,1,1,1,1,1,1,1,1,1,
        1,1,1,1,1,1,1,5,1,18,8,1,10,1,12,1,21,9,1,3,1,23,8,1,1,1,1,1,1,1,
        1,1,5,1,29,8,1,10,1,12,1,32,9,1,1,1,1,1,1,1,1,1,1,1,1,1,3,1,40,8,
        1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,
        1,1,1,1,1,1,1,1,1,1,1,5,1,63,8,1,10,1,12,1,66,9,1,1,2,1,2,3,2,70,
        8,2,1,2,0,1,2,3,0,2,4,0,6,2,0,5,5,9,10,1,0,7,8,1,0,9,11,1,0,12,15,
        1,0,16,17,1,0,22,23,84,0,6,1,0,0,0,2,39,1,0,0,0,4,67,1,0,0,0,6,7,
        3,2,1,0,7,8,5,0,0,1,8,1,1,0,0,0,9,10,6,1,-1,0,10,40,5,20,0,0,11,
        40,5,21,0,0,12,13,5,22,0,0,13,22,5,1,0,0,14,19,3,2,1,0,15,16,5,3,
        0,0,16,18,3,2,1,0,17,15,1,0,0,0,18,21,1,0,0,0,19,17,1,0,0,0,19,20,
        1,0,0,0,20,23,1,0,0,0,21,19,1,0,0,0,22,14,1,0,0,0,22,23,1,0,0,0,
        23,24,1,0,0,0,24,40,5,2,0,0,25,30,3,4,2,0,26,27,5,4,0,0,27,29,3,
        4,2,0,28,26,1,0,0,0,29,32,1,0,0,0,30,28,1,0,0,0,30,31,1,0,0,0,31,
        40,1,0,0,0,32,30,1,0,0,0,33,34,5,1,0,0,34,35,3,2,1,0,35,36,5,2,0,
        0,36,40,1,0,0,0,37,38,7,0,0,0,38,40,3,2,1,8,39,9,1,0,0,0,39,11,1,
        0,0,0,39,12,1,0,0,0,39,25,1,0,0,0,39,33,1,0,0,0,39,37,1,0,0,0,40,
        64,1,0,0,0,41,42,10,7,0,0,42,43,5,6,0,0,43,63,3,2,1,8,44,45,10,6,
        0,0,45,46,7,1,0,0,46,63,3,2,1,7,47,48,10,5,0,0,48,49,7,2,0,0,49,
        63,3,2,1,6,50,51,10,4,0,0,51,52,7,3,0,0,52,63,3,2,1,5,53,54,10,3,
        0,0,54,55,7,4,0,0,55,63,3,2,1,4,56,57,10,2,0,0,57,58,5,18,0,0,58,
        63,3,2,1,3,59,60,10,1,0,0,60,61,5,19,0,0,61,63,3,2,1,2,62,41,1,0,
        0,0,62,44,1,0,0,0,62,47,1,0,0,0,62,50,1,0,0,0,62,53,1,0,0,0,62,56,
        1,0,0,0,62,59,1,0,0,0,63,66,1,0,0,0,64,62,1,0,0,0,64,65,1,0,0,0,
        65,3,1,0,0,0,66,64,1,0,0,0,67,69,7,5,0,0,68,70,5,24,0,0,69,68,1,
        0,0,0,69,70,1,0,0,0,70,5,1,0,0,0,7,19,22,30,39,62,64,69
    ];

    private static __ATN: antlr.ATN;
    public static get _ATN(): antlr.ATN {
        if (!FormulaParser.__ATN) {
            FormulaParser.__ATN = new antlr.ATNDeserializer().deserialize(FormulaParser._serializedATN);
        }

        return FormulaParser.__ATN;
    }


    private static readonly vocabulary = new antlr.Vocabulary(FormulaParser.literalNames, FormulaParser.symbolicNames, []);

    public override get vocabulary(): antlr.Vocabulary {
        return FormulaParser.vocabulary;
    }

    private static readonly decisionsToDFA = FormulaParser._ATN.decisionToState.map( (ds: antlr.DecisionState, index: number) => new antlr.DFA(ds, index) );
}

export class FormulaContext extends antlr.ParserRuleContext {
    public constructor(parent: antlr.ParserRuleContext | null, invokingState: number) {
        super(parent, invokingState);
    }
    public expression(): ExpressionContext {
        return this.getRuleContext(0, ExpressionContext)!;
    }
    public EOF(): antlr.TerminalNode {
        return this.getToken(FormulaParser.EOF, 0)!;
    }
    public override get ruleIndex(): number {
        return FormulaParser.RULE_formula;
    }
}


export class ExpressionContext extends antlr.ParserRuleContext {
    public constructor(parent: antlr.ParserRuleContext | null, invokingState: number) {
        super(parent, invokingState);
    }
    public override get ruleIndex(): number {
        return FormulaParser.RULE_expression;
    }
    public override copyFrom(ctx: ExpressionContext): void {
        super.copyFrom(ctx);
    }
}
export class NumberContext extends ExpressionContext {
    public constructor(ctx: ExpressionContext) {
        super(ctx.parent, ctx.invokingState);
        super.copyFrom(ctx);
    }
    public NUMBER(): antlr.TerminalNode {
        return this.getToken(FormulaParser.NUMBER, 0)!;
    }
}
export class StringContext extends ExpressionContext {
    public constructor(ctx: ExpressionContext) {
        super(ctx.parent, ctx.invokingState);
        super.copyFrom(ctx);
    }
    public STRING(): antlr.TerminalNode {
        return this.getToken(FormulaParser.STRING, 0)!;
    }
}
export class CallContext extends ExpressionContext {
    public constructor(ctx: ExpressionContext) {
        super(ctx.parent, ctx.invokingState);
        super.copyFrom(ctx);
    }
    public NAME(): antlr.TerminalNode {
        return this.getToken(FormulaParser.NAME, 0)!;
    }
    public OPEN(): antlr.TerminalNode {
        return this.getToken(FormulaParser.OPEN, 0)!;
    }
    public CLOSE(): antlr.TerminalNode {
        return this.getToken(FormulaParser.CLOSE, 0)!;
    }
    public expression(): ExpressionContext[];
    public expression(i: number): ExpressionContext | null;
    public expression(i?: number): ExpressionContext[] | ExpressionContext | null {
        if (i === undefined) {
            return this.getRuleContexts(ExpressionContext);
        }

        return this.getRuleContext(i, ExpressionContext);
    }
    public COMMA(): antlr.TerminalNode[];
    public COMMA(i: number): antlr.TerminalNode | null;
    public COMMA(i?: number): antlr.TerminalNode | null | antlr.TerminalNode[] {
    	if (i === undefined) {
    		return this.getTokens(FormulaParser.COMMA);
    	} else {
    		return this.getToken(FormulaParser.COMMA, i);
    	}
    }
}
export class PathContext extends ExpressionContext {
    public constructor(ctx: ExpressionContext) {
        super(ctx.parent, ctx.invokingState);
        super.copyFrom(ctx);
    }
    public segment(): SegmentContext[];
    public segment(i: number): SegmentContext | null;
    public segment(i?: number): SegmentContext[] | SegmentContext | null {
        if (i === undefined) {
            return this.getRuleContexts(SegmentContext);
        }

        return this.getRuleContext(i, SegmentContext);
    }
    public DOT(): antlr.TerminalNode[];
    public DOT(i: number): antlr.TerminalNode | null;
    public DOT(i?: number): antlr.TerminalNode | null | antlr.TerminalNode[] {
    	if (i === undefined) {
    		return this.getTokens(FormulaParser.DOT);
    	} else {
    		return this.getToken(FormulaParser.DOT, i);
    	}
    }
}
export class GroupContext extends ExpressionContext {
    public constructor(ctx: ExpressionContext) {
        super(ctx.parent, ctx.invokingState);
        super.copyFrom(ctx);
    }
    public OPEN(): antlr.TerminalNode {
        return this.getToken(FormulaParser.OPEN, 0)!;
    }
    public expression(): ExpressionContext {
        return this.getRuleContext(0, ExpressionContext)!;
    }
    public CLOSE(): antlr.TerminalNode {
        return this.getToken(FormulaParser.CLOSE, 0)!;
    }
}
export class PrefixContext extends ExpressionContext {
    public _op?: Token | null;
    public constructor(ctx: ExpressionContext) {
        super(ctx.parent, ctx.invokingState);
        super.copyFrom(ctx);
    }
    public expression(): ExpressionContext {
        return this.getRuleContext(0, ExpressionContext)!;
    }
    public MINUS(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.MINUS, 0);
    }
    public PLUS(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.PLUS, 0);
    }
    public BANG(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.BANG, 0);
    }
}
export class BinaryContext extends ExpressionContext {
    public _op?: Token | null;
    public constructor(ctx: ExpressionContext) {
        super(ctx.parent, ctx.invokingState);
        super.copyFrom(ctx);
    }
    public expression(): ExpressionContext[];
    public expression(i: number): ExpressionContext | null;
    public expression(i?: number): ExpressionContext[] | ExpressionContext | null {
        if (i === undefined) {
            return this.getRuleContexts(ExpressionContext);
        }

        return this.getRuleContext(i, ExpressionContext);
    }
    public CARET(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.CARET, 0);
    }
    public STAR(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.STAR, 0);
    }
    public SLASH(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.SLASH, 0);
    }
    public PLUS(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.PLUS, 0);
    }
    public MINUS(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.MINUS, 0);
    }
    public AMPERSAND(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.AMPERSAND, 0);
    }
    public LESS(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.LESS, 0);
    }
    public AT_MOST(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.AT_MOST, 0);
    }
    public GREATER(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.GREATER, 0);
    }
    public AT_LEAST(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.AT_LEAST, 0);
    }
    public EQUAL(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.EQUAL, 0);
    }
    public UNEQUAL(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.UNEQUAL, 0);
    }
    public AND(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.AND, 0);
    }
    public OR(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.OR, 0);
    }
}


export class SegmentContext extends antlr.ParserRuleContext {
    public constructor(parent: antlr.ParserRuleContext | null, invokingState: number) {
        super(parent, invokingState);
    }
    public NAME(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.NAME, 0);
    }
    public BRACKETED(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.BRACKETED, 0);
    }
    public FILTER(): antlr.TerminalNode | null {
        return this.getToken(FormulaParser.FILTER, 0);
    }
    public override get ruleIndex(): number {
        return FormulaParser.RULE_segment;
    }
}
