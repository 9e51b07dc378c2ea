package main

func (t *tour) mount() error { return nil }
