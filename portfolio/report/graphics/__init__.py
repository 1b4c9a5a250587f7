"""What figures and carriers both draw with: fonts, measured text, and a picture's canvas."""
