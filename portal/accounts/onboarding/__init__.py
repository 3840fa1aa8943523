"""Where a contract's life meets the portal: the activation link, and the first sign-in."""
