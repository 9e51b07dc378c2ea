package lab

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"regexp"
	"strconv"
	"strings"
)

// variables are the values that {NAME} and {SUM} stand for.
type variables map[string]string

// A placeholder may end in a width: :6 pads with blanks before, :06 with zeros, and :-6 with blanks after.
var placeholder = regexp.MustCompile(`\{([^{}:]{1,80})(?::(-?\d{1,4}))?\}`)

// fill leaves as they are the placeholders that it cannot work out.
func (v variables) fill(s string) string {
	filled, _ := v.fillChecked(s)
	return filled
}

func (v variables) fillAll(all []string) (filled []string, err error) {
	for _, s := range all {
		if s, err = v.fillChecked(s); err != nil {
			return nil, err
		}
		filled = append(filled, s)
	}
	return filled, nil
}

func (v variables) fillChecked(s string) (filled string, err error) {
	filled = placeholder.ReplaceAllStringFunc(s, func(whole string) string {
		parts := placeholder.FindStringSubmatch(whole)
		value, known := v[parts[1]]
		if !known {
			n, bad := v.sum(parts[1])
			if bad != nil {
				err = fmt.Errorf(`%s: %w; a brace in a string can be written \x7b`, whole, bad)
				return v.settle(whole, parts[1])
			}
			value = strconv.Itoa(n)
		}
		return fmt.Sprintf("%"+parts[2]+"s", value)
	})
	return filled, err
}

var variableName = regexp.MustCompile(`[A-Za-z_]\w*`)

// settle puts in what is known of a sum, so that a repeat has only i left to add.
func (v variables) settle(whole, sum string) string {
	return strings.Replace(whole, sum, variableName.ReplaceAllStringFunc(sum, func(name string) string {
		if _, err := strconv.Atoi(v[name]); err == nil {
			return v[name]
		}
		return name
	}), 1)
}

var errSum = errors.New("a sum has whole numbers, names, brackets and + - * / %")

func (v variables) sum(source string) (int, error) {
	tree, err := parser.ParseExpr(source)
	if err != nil {
		return 0, errSum
	}
	return v.evaluate(tree)
}

func (v variables) evaluate(tree ast.Expr) (int, error) {
	switch e := tree.(type) {
	case *ast.ParenExpr:
		return v.evaluate(e.X)
	case *ast.BasicLit:
		if n, err := strconv.Atoi(e.Value); err == nil {
			return n, nil
		}
	case *ast.Ident:
		if n, err := strconv.Atoi(v[e.Name]); err == nil {
			return n, nil
		}
		return 0, fmt.Errorf("no number is named %s", e.Name)
	case *ast.BinaryExpr:
		x, errX := v.evaluate(e.X)
		y, errY := v.evaluate(e.Y)
		switch {
		case errX != nil:
			return 0, errX
		case errY != nil:
			return 0, errY
		case e.Op == token.ADD:
			return x + y, nil
		case e.Op == token.SUB:
			return x - y, nil
		case e.Op == token.MUL:
			return x * y, nil
		case y == 0 && (e.Op == token.QUO || e.Op == token.REM):
			return 0, errors.New("division by zero")
		case e.Op == token.QUO:
			return x / y, nil
		case e.Op == token.REM:
			return x % y, nil
		}
	}
	return 0, errSum
}
