from django import forms


class ConsentForm(forms.Form):
    given = forms.TypedChoiceField(choices=[("yes", "yes"), ("no", "no")], coerce=lambda answer: answer == "yes")
    since = forms.DateField(required=False, input_formats=["%Y-%m-%d"])
