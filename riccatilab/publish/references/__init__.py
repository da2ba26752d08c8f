"""Links to the book's equations, figures, exercises and chapters, and its index of terms."""
