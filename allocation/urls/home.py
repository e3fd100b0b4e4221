from django.urls import path

from allocation.views import home, own_data
from allocation.views.coordinator.rounds import creation

urlpatterns = [
    path("", home.home, name="home"),
    path("demo/sign-in/", home.demo_sign_in, name="demo-sign-in"),
    path("your-data/", own_data.export, name="own-data"),
    path("rounds/new/", creation.create, name="round-new"),
    path("rounds/upload/", creation.upload, name="round-upload"),
    path("rounds/upload/progress/", creation.upload_progress, name="round-upload-progress"),
]
