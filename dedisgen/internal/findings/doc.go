// Package findings declares what a scan, a merge or a characterisation found, and writes that
// as JSON, as tables or as a page. The other inner packages of dedisgen fill it in.
//
// Package dedisgen exports the types under the same names, as aliases. So users see every exported
// field and method here, and each is a lasting promise. What only our own packages need, such as
// [Finish], is a function and not a method.
//
// To add a figure, add a field to its type, and it is in the JSON document. To show it to a person
// too, add it to tables.go, which the text and the page share.
package findings
