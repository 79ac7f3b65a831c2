"""The families and structures that users build models from. Once fixed, each is a distribution too."""
